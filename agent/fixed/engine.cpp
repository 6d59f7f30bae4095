#include "fixed/engine.h"

namespace bierd::fixed {

void Engine::configure(const overlay::FixedEntries& flows, Time /*now*/) {
    mark_all_stale();
    flows_ = flows;
    mark_all_stale();
}

void Engine::set_tables(const std::shared_ptr<const bier::Tables>& tables, Time /*now*/) {
    tables_ = tables;
    // A flow to our own id alone is empty, until the id changes.
    std::map<bier::SubDomainId, bier::BfrId> own_ids;
    for (const bier::Bifts& bifts : *tables) own_ids[bifts.sub_domain] = bifts.own_id;
    if (own_ids != own_ids_) mark_all_stale();
    own_ids_ = std::move(own_ids);
}

void Engine::mark_all_stale() {
    for (const auto& [group, flow] : flows_) stale_groups_.insert(group);
}

void Engine::add_demand(const IpAddress& group, overlay::Demand& demand) const {
    for (auto [at, end] = flows_.equal_range(group); at != end; ++at)
        demand.fixed_flows.push_back(&at->second);
}

std::vector<Problem> Engine::problems(Time /*now*/) const {
    std::vector<Problem> problems;
    for (const auto& [group, flow] : flows_) {
        const bier::Bifts* bifts = bier::find_imposing_bifts(*tables_, *flow.sub_domain);
        if (bifts == nullptr) continue;
        std::vector<bier::BfrId> unknown = flow.to;
        std::erase_if(unknown, [&](bier::BfrId id) { return bifts->find(id) != nullptr; });
        if (unknown.empty()) continue;
        problems.push_back({"flow-to-unknown-bfer",
                            fmt::format("the flow to {} names the BFR-ids {}, which are not in the BIFT",
                                        group, bier::format_ids(unknown)),
                            "start those routers, or correct the flow"});
    }
    return problems;
}

}  // namespace bierd::fixed
