// The oracle's part on BIFTs (RFC 8279 §6.4 and §6.9).
#include "base/text.h"
#include "compiler/compiler.h"
#include "simulator/oracle.h"

namespace bierd::sim {

namespace {

bool is_bfr(const Router& router) {
    return !router.announcements.empty();
}

const bier::Advertisement& advertisement_of(const Router& router) {
    return router.announcements.front().advertisements.front();
}

std::string describe_hops(const std::set<bier::NextHop>& hops) {
    return "[" +
           join(hops, ", ",
                [](const bier::NextHop& hop) {
                    return fmt::format("{} label {} via {}%{}{}", hop.bfr_nbr, hop.first_id,
                                       hop.gateway.address, hop.gateway.interface,
                                       hop.tunnel ? " in a tunnel" : "");
                }) +
           "]";
}

}  // namespace

bier::Bifts compile_bifts(const Network& network, size_t router, bier::Protocol protocol) {
    const auto& own = network.router(router).announcements;
    const bier::Advertisement& ours = advertisement_of(network.router(router));
    const bier::SubDomain sub_domain{.id = ours.sub_domain,
                                     .bfr_prefix = own.front().prefix,
                                     .bfr_id = ours.bfr_id,
                                     .underlay = protocol,
                                     .encapsulations = ours.encapsulations,
                                     .mt_id = ours.mt_id};
    const auto view = network.view(router);
    return compiler::compile(sub_domain, *view, bier::validate(protocol, view->announcements, own)).front();
}

/// On each shortest path, `from` included.
std::set<size_t> Oracle::first_bfrs(size_t from, size_t to) const {
    if (is_bfr(network_.router(from))) return {from};
    std::set<size_t> bfrs;
    for (const Step& step : first_steps(from, to)) bfrs.merge(first_bfrs(step.to, to));
    return bfrs;
}

std::set<bier::NextHop> Oracle::next_hops(size_t from, size_t to) const {
    std::set<bier::NextHop> hops;
    for (const Step& step : first_steps(from, to)) {
        for (const size_t bfr : first_bfrs(step.to, to)) {
            const Router& neighbor = network_.router(bfr);
            const bier::Encapsulation& range = advertisement_of(neighbor).encapsulations.front();
            hops.insert({neighbor.announcements.front().prefix.address, step.gateway, range.type,
                         range.first_id,
                         bfr == step.to ? std::nullopt : std::optional(bier::TunnelType::mpls_in_udp)});
        }
    }
    return hops;
}

std::string Oracle::check_bifts(size_t router, bier::Protocol protocol) const {
    const bier::Bifts bifts = compile_bifts(network_, router, protocol);
    std::map<bier::BfrId, std::set<bier::NextHop>> found;
    for (const bier::Entry& entry : bifts.entries) {
        for (const bier::Path& path : bifts.paths_of(entry))
            found[entry.bfr_id].insert(bifts.next_hops[path.primary]);
    }

    for (size_t to = 0; to < network_.size(); ++to) {
        if (to == router || !is_bfr(network_.router(to))) continue;
        const bier::BfrId id = advertisement_of(network_.router(to)).bfr_id;
        if (id == bier::no_bfr_id) continue;
        const auto expected = next_hops(router, to);
        if (found[id] != expected) {
            return fmt::format("router {} to BFR-id {}: has {}, should have {}", router, id,
                               describe_hops(found[id]), describe_hops(expected));
        }
        found.erase(id);
    }
    if (!found.empty())
        return fmt::format("router {} has BFR-id {}, which nobody announces", router, found.begin()->first);
    return "";
}

std::string Oracle::check_bifts(bier::Protocol protocol) const {
    for (size_t router = 0; router < network_.size(); ++router) {
        if (!network_.is_running(router) || !is_bfr(network_.router(router))) continue;
        if (std::string fault = check_bifts(router, protocol); !fault.empty()) return fault;
    }
    return "";
}

}  // namespace bierd::sim
