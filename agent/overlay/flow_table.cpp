#include "overlay/flow_table.h"

namespace bierd::overlay {
namespace {

constexpr size_t groups_per_turn = 2048;

/// One row for each sub-domain that the flow is sent in, and one if there is none.
void describe_flow(const bier::FlowKey& key, const bier::Flow& flow, const Links& links, Listing& listing) {
    std::vector<std::string> on_link;
    std::vector<std::string> local;
    for (const bier::Receiver& receiver : flow.receivers) {
        if (receiver.on_link) on_link.push_back(name_of(receiver.interface, links));
        if (receiver.local) local.push_back(name_of(receiver.interface, links));
    }
    const auto add_row = [&](Field sub_domain, std::span<const bier::BfrId> ids) {
        std::vector<int64_t> to;
        for (const bier::BfrId id : ids) to.push_back(id.value);
        listing.add({{"group", to_string(key.group)},
                     {"source", key.source ? Field(to_string(*key.source)) : Field()},
                     {"sub-domain", std::move(sub_domain)},
                     {"to", std::move(to)},
                     {"receivers", on_link},
                     {"local-receivers", local}});
    };
    if (flow.egress.empty()) add_row({}, {});
    for (const auto& [sub_domain, ids] : flow.egress) add_row(int64_t{sub_domain.value}, ids);
}

}  // namespace

void FlowTable::remove(const Engine& engine) {
    std::erase_if(engines_, [&](const auto& known) { return known.get() == &engine; });
    mark_all_stale();
}

void FlowTable::set_links(const Links& links, Time now) {
    links_ = links;
    for (const auto& engine : engines_) engine->set_links(links, now);
}

void FlowTable::set_tables(const std::shared_ptr<const bier::Tables>& tables, Time now) {
    std::set<Bfer> own_ids;
    for (const bier::Bifts& bifts : *tables) {
        if (bifts.own_id != bier::no_bfr_id) own_ids.insert({bifts.sub_domain, bifts.own_id});
    }
    if (own_ids != own_ids_) mark_all_stale();
    own_ids_ = std::move(own_ids);
    for (const auto& engine : engines_) engine->set_tables(tables, now);
}

void FlowTable::advance(Time now) {
    advance_engines(now);
    if (stale_groups_.empty()) return;
    for (size_t done = 0; done < groups_per_turn && !stale_groups_.empty(); ++done)
        merge(stale_groups_.extract(stale_groups_.begin()).value());
    // They have been told what is wanted now, and pass it on.
    advance_engines(now);
}

void FlowTable::advance_engines(Time now) {
    bier::EdgeRoles roles;
    for (const auto& engine : engines_) {
        engine->advance(now);
        stale_groups_.merge(engine->take_stale_groups());
        engine->add_roles(roles);
    }
    if (roles.overlay_groups != roles_.overlay_groups) {
        stale_groups_.insert(roles.overlay_groups.begin(), roles.overlay_groups.end());
        stale_groups_.insert(roles_.overlay_groups.begin(), roles_.overlay_groups.end());
    }
    roles_ = std::move(roles);
}

Time FlowTable::next_deadline() const {
    Time next = stale_groups_.empty() ? never : at_once;
    for (const auto& engine : engines_) next = std::min(next, engine->next_deadline());
    return next;
}

bool FlowTable::is_synchronised() const {
    return stale_groups_.empty() && std::ranges::all_of(engines_, &Engine::is_synchronised);
}

void FlowTable::merge(const IpAddress& group) {
    Demand demand;
    if (std::ranges::count(roles_.overlay_groups, group) == 0) {
        for (const auto& engine : engines_) engine->add_demand(group, demand);
    }
    const Filter wanted = demand.wanted();
    for (const auto& engine : engines_) engine->set_wanted(group, wanted);

    auto flows = demand.flows(group, own_ids_);
    for (auto old = flows_.lower_bound({group}); old != flows_.end() && old->first.group == group;) {
        const bool stays = flows.contains(old->first);
        if (!stays) changes_[old->first] = std::nullopt;
        old = stays ? std::next(old) : flows_.erase(old);
    }
    for (auto& [key, flow] : flows) {
        const auto [entry, is_new] = flows_.try_emplace(key);
        if (is_new || entry->second != flow) changes_[key] = entry->second = std::move(flow);
    }
}

void FlowTable::mark_all_stale() {
    for (const auto& [key, flow] : flows_) stale_groups_.insert(stale_groups_.end(), key.group);
}

void FlowTable::list(Topic topic, Listing& listing, Time /*now*/) const {
    if (topic != Topic::flows) return;
    listing.walk(flows_,
                 [&](const auto& entry) { describe_flow(entry.first, entry.second, links_, listing); });
}

}  // namespace bierd::overlay
