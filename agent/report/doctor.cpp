#include "report/doctor.h"

#include <fstream>

#include "bier/header.h"
#include "dataplane/outer_headers.h"

namespace bierd::report {
namespace {

/// Asks every engine, and checks what none of them can see: the settings of the machine.
class Doctor {
public:
    explicit Doctor(const Subject& subject)
        : subject_(subject), status_(subject.status), links_(status_.links) {}

    Diagnosis run() {
        for (const router::NamedEngine& named : subject_.engines)
            add_all(named.engine->problems(subject_.now));
        add_all(subject_.dataplane.problems());
        check_hooks();
        for (const auto& [protocol, rib] : status_.ribs) {
            for (const bier::SubDomain& sub_domain : rib->sub_domains) {
                if (protocol != bier::Protocol::static_underlay)
                    check_forwarding(sub_domain.bfr_prefix.family());
                const bier::Bifts* bifts = bier::find_imposing_bifts(*status_.tables, sub_domain.id);
                if (bifts == nullptr) continue;
                check_mtu(*bifts);
                if (sub_domain.fast_reroute && rib->is_protected()) note_unprotected(*bifts);
            }
        }
        return std::move(diagnosis_);
    }

private:
    void add(Problem problem) {
        if (said_.insert(problem.message).second) diagnosis_.problems.push_back(std::move(problem));
    }

    void add_all(const std::vector<Problem>& problems) {
        for (const Problem& problem : problems) add(problem);
    }

    void check_hooks() {
        for (const auto& [index, state] : subject_.dataplane.interfaces()) {
            if (!state.lacks_egress_hook) continue;
            const std::string& name = links_.at(index).name;
            add({"ingress-qdisc",
                 fmt::format("{} has an ingress qdisc, which has no egress hook: the multicast that programs "
                             "on this router send through it is not forwarded",
                             name),
                 fmt::format("tc qdisc delete dev {} ingress; bierd then adds a clsact qdisc, on which other "
                             "filters can go too",
                             name)});
        }
    }

    void check_forwarding(Family family) {
        const auto is_off = [&](const std::string& interface) {
            std::ifstream file(fmt::format("/proc/sys/net/{}/conf/{}/forwarding", family, interface));
            return file.get() == '0';
        };
        // IPv4 forwards by the setting of the interface that a packet came in on, and IPv6 by that of "all".
        const bool off = family == Family::ipv6
                             ? is_off("all")
                             : std::ranges::any_of(status_.interfaces.core, [&](IfIndex core) {
                                   return is_off(name_of(core, links_));
                               });
        if (!off) return;
        add({"forwarding-off",
             fmt::format(
                 "{} forwarding is off, so the unicast and tunnel packets that this router attracts are lost",
                 family),
             family == Family::ipv4 ? "sysctl -w net.ipv4.conf.all.forwarding=1"
                                    : "sysctl -w net.ipv6.conf.all.forwarding=1"});
    }

    void check_mtu(const bier::Bifts& bifts) {
        const Link* widest = nullptr;
        for (const IfIndex edge : status_.interfaces.edge) {
            const Link& link = links_.at(edge);
            if (!link.loopback && (widest == nullptr || link.mtu > widest->mtu)) widest = &link;
        }
        if (widest == nullptr) return;
        std::map<IfIndex, size_t> outer;
        for (const IfIndex core : status_.interfaces.core) outer[core] = 0;
        for (const bier::NextHop& hop : bifts.next_hops) {
            size_t& size = outer[hop.gateway.interface];
            if (hop.tunnel) size = std::max(size, dataplane::outer_size(*hop.tunnel, hop.bfr_nbr.family()));
        }
        for (const auto& [interface, tunnel] : outer) {
            const Link* core = find_link(links_, interface);
            const size_t headers = bier::fixed_header_size + bifts.bsl.bytes() + tunnel;
            if (core == nullptr || core->mtu >= widest->mtu + headers) continue;
            add({"mtu-too-small",
                 fmt::format("the MTU of {} is {}, too small for the MTU {} of the edge interface {} plus {} "
                             "bytes of headers",
                             core->name, core->mtu, widest->mtu, widest->name, headers),
                 fmt::format("raise it to at least {} at both ends", widest->mtu + headers)});
        }
    }

    void note_unprotected(const bier::Bifts& bifts) {
        if (!status_.has_backups) return;
        std::map<Gateway, std::vector<bier::BfrId>> unprotected;
        for (const bier::Entry& entry : bifts.entries) {
            for (const bier::Path& path : bifts.paths_of(entry)) {
                if (path.backup) continue;
                std::vector<bier::BfrId>& ids = unprotected[bifts.next_hops[path.primary].gateway];
                if (ids.empty() || ids.back() != entry.bfr_id) ids.push_back(entry.bfr_id);
            }
        }
        const bool has_other_links = status_.interfaces.core.size() > 1;
        for (const auto& [gateway, ids] : unprotected) {
            diagnosis_.notes.push_back(
                {"no-backup",
                 fmt::format("the BFR-ids {} of sub-domain {} have no backup for {} on {}: {}",
                             bier::format_ids(ids), bifts.sub_domain, gateway.address,
                             name_of(gateway.interface, links_),
                             has_other_links ? "no BFR that is reached without that link has a path to them "
                                               "that avoids this router"
                                             : "it is the only link"),
                 "add a link, or make more of the routers on the way round BFRs"});
        }
    }

    const Subject& subject_;
    const router::Status& status_;
    const Links& links_;
    Diagnosis diagnosis_;
    std::set<std::string> said_;
};

}  // namespace

Diagnosis diagnose(const Subject& subject) {
    return Doctor(subject).run();
}

}  // namespace bierd::report
