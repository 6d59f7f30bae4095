#include "overlay/demand.h"

namespace bierd::overlay {
namespace {

using Source = std::optional<IpAddress>;

/// A router that is in several sub-domains gets one copy: by a fixed flow, or else in the lowest of them.
std::set<Bfer> egress_of(const Demand& demand, const Source& source) {
    std::set<Bfer> egress;
    for (const FixedEntry* flow : demand.fixed_flows) {
        if (flow->source && flow->source != source) continue;
        for (const bier::BfrId id : flow->to) egress.insert({*flow->sub_domain, id});
    }
    std::map<IpAddress, bier::SubDomainId> served_in;
    const auto is_first_of_router = [&](const Bfer& bfer) {
        if (demand.identities == nullptr || !demand.identities->contains(bfer)) return true;
        return served_in.emplace(demand.identities->at(bfer), bfer.sub_domain).first->second ==
               bfer.sub_domain;
    };
    std::ranges::for_each(egress, is_first_of_router);
    std::set<Bfer> joined;
    for (const auto& [bfer, filter] : demand.joins) {
        if (filter.admits(source)) joined.insert(joined.end(), bfer);
    }
    std::ranges::copy_if(joined, std::inserter(egress, egress.end()), is_first_of_router);
    return egress;
}

bier::Flow flow_of(const Demand& demand, const Source& source, const std::set<Bfer>& own) {
    bier::Flow flow;
    for (const Bfer& bfer : egress_of(demand, source)) {
        if (!own.contains(bfer)) flow.egress[bfer.sub_domain].push_back(bfer.id);
    }
    for (const auto& [interface, wants] : demand.interfaces) {
        const bier::Receiver receiver{interface, wants.link.admits(source), wants.local.admits(source)};
        if (receiver.on_link || receiver.local) flow.receivers.push_back(receiver);
    }
    return flow;
}

std::set<IpAddress> named_sources(const Demand& demand) {
    std::set<IpAddress> named;
    const auto add = [&](const Filter& filter) {
        named.insert(filter.sources.begin(), filter.sources.end());
    };
    for (const auto& [interface, wants] : demand.interfaces) {
        add(wants.link);
        add(wants.local);
    }
    for (const auto& join : demand.joins) add(join.filter);
    for (const FixedEntry* flow : demand.fixed_flows) add(Filter::of(flow->source));
    return named;
}

}  // namespace

Filter Demand::wanted() const {
    Filter all;
    for (const auto& [interface, wants] : interfaces) {
        all.unite(wants.link);
        all.unite(wants.local);
    }
    return all;
}

std::map<bier::FlowKey, bier::Flow> Demand::flows(const IpAddress& group, const std::set<Bfer>& own) const {
    std::map<bier::FlowKey, bier::Flow> flows;
    const bier::Flow any_source = flow_of(*this, std::nullopt, own);
    if (any_source != bier::Flow{}) flows[{group}] = any_source;
    for (const IpAddress& source : named_sources(*this)) {
        bier::Flow flow = flow_of(*this, source, own);
        if (flow != any_source) flows[{group, source}] = std::move(flow);
    }
    return flows;
}

}  // namespace bierd::overlay
