#include "report/doctor.h"

#include <fstream>

#include "base/text.h"
#include "bier/header.h"
#include "compiler/compiler.h"
#include "config/id_ranges.h"
#include "dataplane/outer_headers.h"

namespace bierd::report {
namespace {

std::string remedy_for(std::string_view reason) {
    if (reason == "duplicate-bfr-id") return "give each router a bfr-id of its own";
    if (reason.starts_with("mt-id")) return "give the sub-domain the same mt-id on every router";
    if (reason == "bar-mismatch" || reason == "ipa-mismatch")
        return "give the sub-domain the same bar and ipa on every router";
    return "correct the BIER configuration of that router";
}

std::string some_prefixes(const std::vector<const bier::Bfr*>& bfrs) {
    constexpr size_t most = 5;
    return join_first(texts_of(bfrs, [](const bier::Bfr* bfr) { return to_string(bfr->prefix); }), most);
}

class Doctor {
public:
    explicit Doctor(const router::Router& router) : router_(router), links_(router.devices().links) {}

    Diagnosis run() {
        check_interfaces();
        for (const auto& [protocol, learnt] : router_.underlays().knowledge()) {
            add_all(
                router_.underlays().running().at(protocol).service->engine().problems(io::EventLoop::now()));
            check_advertisements(*learnt);
            for (const bier::SubDomain& sub_domain : learnt->sub_domains) {
                check_own_identity(sub_domain);
                check_own_ranges(sub_domain);
                check_lengths(sub_domain, *learnt);
                check_sets(sub_domain, *learnt);
                if (protocol != bier::Protocol::static_underlay)
                    check_forwarding(sub_domain.bfr_prefix.family());
                if (const bier::Bifts* bifts =
                        bier::find_imposing_bifts(*router_.planner().tables(), sub_domain.id)) {
                    check_mtu(*bifts);
                    check_reach(*bifts);
                    if (sub_domain.fast_reroute && !learnt->view->topologies.empty())
                        note_unprotected(*bifts);
                }
            }
        }
        add_all(router_.dataplane().problems());
        add_all(router_.bfd().problems());
        add_all(router_.edge().problems());
        if (const auto& failures = router_.routes().failures(); !failures.empty()) {
            add({"route-failed",
                 fmt::format("{} routes are wrong in the kernel: {}", failures.size(),
                             failures.front().message),
                 "check the addresses of the interface"});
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

    void check_interfaces() {
        std::vector<std::string> names = config::interfaces_in_domain(router_.config());
        std::ranges::copy(router_.config().edge.interfaces, std::back_inserter(names));
        for (const std::string& name : names) {
            const Link* link = find_link(links_, name);
            if (link == nullptr) {
                add({"interface-missing", fmt::format("the interface {} does not exist", name),
                     "create it, or correct its name in the configuration"});
            } else if (!link->up) {
                add({"interface-down", fmt::format("the interface {} is down", name),
                     "bring it up, and check its cable or peer"});
            }
        }
        for (const auto& [index, state] : router_.dataplane().interfaces()) {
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

    void check_advertisements(const router::Learnt& learnt) {
        for (const bier::Bfr& bfr : learnt.bfrs) {
            if (!bfr.ignored) continue;
            add({to_string(bfr.ignored->reason),
                 fmt::format("{} in sub-domain {}: {}", bfr.prefix, bfr.sub_domain, bfr.ignored->message),
                 remedy_for(to_string(bfr.ignored->reason))});
        }
    }

    void check_own_identity(const bier::SubDomain& sub_domain) {
        const auto& withheld = router_.underlays().claims().withheld();
        if (const auto holder = withheld.find(sub_domain.id); holder != withheld.end()) {
            const bier::BfrId id =
                std::ranges::find(router_.config().sub_domains, sub_domain.id, &bier::SubDomain::id)->bfr_id;
            add({"duplicate-bfr-id",
                 fmt::format("duplicate BFR-id {} in sub-domain {}: {} advertises it, so this router "
                             "withholds its own (RFC 8279 §5)",
                             id, sub_domain.id, holder->second),
                 remedy_for("duplicate-bfr-id")});
        }
        if (!has_address(links_, sub_domain.bfr_prefix.address)) {
            add({"bfr-prefix-missing",
                 fmt::format("the BFR-prefix {} is not an address of this machine", sub_domain.bfr_prefix),
                 fmt::format("ip address add {} dev lo", sub_domain.bfr_prefix)});
        }
    }

    // The file is refused for any overlap that it spells out. This one comes from the default max-si, and
    // such a file has to keep loading.
    void check_own_ranges(const bier::SubDomain& sub_domain) {
        const std::span ranges = sub_domain.encapsulations;
        for (size_t at = 0; at < ranges.size(); ++at) {
            const auto overlaps = [&](const auto& earlier) {
                return config::ranges_overlap(earlier, ranges[at]);
            };
            if (std::ranges::none_of(ranges.first(at), overlaps)) continue;
            add({"own-ranges-overlap",
                 fmt::format("in sub-domain {}, the ids from {} overlap an earlier range, since max-si must "
                             "reach the set of bfr-id {}; other routers ignore such ranges",
                             sub_domain.id, ranges[at].first_id, sub_domain.bfr_id),
                 "leave max-si + 1 ids for each range, or leave first-id out"});
        }
    }

    void check_lengths(const bier::SubDomain& sub_domain, const router::Learnt& learnt) {
        const bier::Bsl bsl = sub_domain.encapsulations.front().bsl;
        const auto lacking = compiler::lacking_bsl(sub_domain, learnt.bfrs, bsl);
        if (lacking.empty()) return;
        add({"bsl-mismatch",
             fmt::format("BSL mismatch in sub-domain {}: BSL {} is not supported by {} (RFC 8279 §6.10.1)",
                         sub_domain.id, bsl, some_prefixes(lacking)),
             "add that BSL to their encapsulations, or set fallback-bsl here"});
    }

    void check_sets(const bier::SubDomain& sub_domain, const router::Learnt& learnt) {
        if (sub_domain.underlay == bier::Protocol::static_underlay) return;
        const bier::Bfr own{.prefix = sub_domain.bfr_prefix,
                            .bfr_id = sub_domain.bfr_id,
                            .encapsulations = sub_domain.encapsulations};
        std::vector<const bier::Bfr*> members = {&own};
        for (const bier::Bfr& bfr : learnt.bfrs) {
            if (bfr.sub_domain == sub_domain.id && bfr.is_bfr) members.push_back(&bfr);
        }
        const bier::BfrId highest = std::ranges::max(members, {}, &bier::Bfr::bfr_id)->bfr_id;
        if (highest == bier::no_bfr_id) return;
        for (const bier::Encapsulation& ours : sub_domain.encapsulations) {
            const unsigned si = ours.bsl.set_of(highest);
            std::vector<const bier::Bfr*> short_of_sets;
            std::ranges::copy_if(members, std::back_inserter(short_of_sets), [&](const bier::Bfr* member) {
                return std::ranges::any_of(member->encapsulations, [&](const auto& range) {
                    return range.bsl == ours.bsl && range.max_si < si;
                });
            });
            if (short_of_sets.empty()) continue;
            add({"max-si-too-low",
                 fmt::format("BFR-id {} of sub-domain {} is in set {} at BSL {}, beyond the max-si of {}",
                             highest, sub_domain.id, si, ours.bsl, some_prefixes(short_of_sets)),
                 si > bier::highest_si ? "use a longer BSL" : fmt::format("raise max-si to {} there", si)});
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
                             : std::ranges::any_of(router_.roles().core, [&](IfIndex core) {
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
        for (const IfIndex edge : router_.roles().edge) {
            const Link& link = links_.at(edge);
            if (!link.loopback && (widest == nullptr || link.mtu > widest->mtu)) widest = &link;
        }
        if (widest == nullptr) return;
        std::map<IfIndex, size_t> outer;
        for (const IfIndex core : router_.roles().core) outer[core] = 0;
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

    void check_reach(const bier::Bifts& bifts) {
        std::vector<bier::BfrId> unreachable;
        for (const bier::Entry& entry : bifts.entries) {
            if (entry.bfr_id != bifts.own_id && bifts.paths_of(entry).empty())
                unreachable.push_back(entry.bfr_id);
        }
        if (!unreachable.empty()) {
            add({"bfer-unreachable",
                 fmt::format("sub-domain {} has no next hop for the BFR-ids {} at BSL {}", bifts.sub_domain,
                             bier::format_ids(unreachable), bifts.bsl),
                 "see that they, or routers on the way, share an encapsulation type and BSL with this one"});
        }
        for (const bier::NextHop& hop : bifts.next_hops) {
            if (router_.planner().macs().contains(hop.gateway) ||
                router_.planner().down().contains(hop.gateway))
                continue;
            add({"neighbor-unresolved",
                 fmt::format("{} on {} does not answer ARP or neighbour discovery", hop.gateway.address,
                             name_of(hop.gateway.interface, links_)),
                 "check that address and the link"});
        }
        for (const edge::FixedFlow& flow : router_.config().edge.flows) {
            std::vector<bier::BfrId> unknown;
            std::ranges::copy_if(flow.to, std::back_inserter(unknown),
                                 [&](bier::BfrId id) { return bifts.find(id) == nullptr; });
            if (flow.sub_domain != bifts.sub_domain || unknown.empty()) continue;
            add({"flow-to-unknown-bfer",
                 fmt::format("the flow to {} names the BFR-ids {}, which are not in the BIFT", flow.group,
                             bier::format_ids(unknown)),
                 "start those routers, or correct the flow"});
        }
    }

    void note_unprotected(const bier::Bifts& bifts) {
        if (!router_.planner().has_backups()) return;
        std::map<Gateway, std::vector<bier::BfrId>> unprotected;
        for (const bier::Entry& entry : bifts.entries) {
            for (const bier::Path& path : bifts.paths_of(entry)) {
                if (path.backup) continue;
                std::vector<bier::BfrId>& ids = unprotected[bifts.next_hops[path.primary].gateway];
                if (ids.empty() || ids.back() != entry.bfr_id) ids.push_back(entry.bfr_id);
            }
        }
        const bool has_other_links = router_.roles().core.size() > 1;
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

    const router::Router& router_;
    const Links& links_;
    Diagnosis diagnosis_;
    std::set<std::string> said_;
};

}  // namespace

Diagnosis diagnose(const router::Router& router) {
    return Doctor(router).run();
}

}  // namespace bierd::report
