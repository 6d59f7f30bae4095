#include "isis/statements.h"

#include <algorithm>

#include "isis/wire/prefix_sub_tlvs.h"

namespace bierd::isis {

namespace {

template <class Key>
void keep_lowest(std::map<Key, uint32_t>& metrics, const Key& key, uint32_t metric) {
    uint32_t& lowest = metrics.try_emplace(key, metric).first->second;
    lowest = std::min(lowest, metric);
}

bool is_routable(const IpAddress& address) {
    return !address.is_loopback() && !address.is_link_local();
}

/// Calls `visit` with the settings of each listed interface that is up, and each address to advertise on it.
template <class Visit>
void for_each_own_address(const Instance& instance, Visit visit) {
    for (const auto& [index, link] : instance.links) {
        const auto listed = instance.settings.interfaces.find(link.name);
        if (!link.up || listed == instance.settings.interfaces.end()) continue;
        for (const LinkAddress& own : link.addresses) {
            if (instance.settings.families[own.prefix.family()] && is_routable(own.prefix.address))
                visit(listed->second, own);
        }
    }
}

/// One of each family, for management (RFC 1195 §5.2). A BFR-prefix is the steadiest.
std::vector<IpAddress> router_addresses(const Instance& instance) {
    std::map<Family, IpAddress> chosen;
    for (const auto& announcement : instance.announcements) {
        chosen.emplace(announcement.prefix.family(), announcement.prefix.address);
    }
    for_each_own_address(instance, [&](const InterfaceSettings&, const LinkAddress& own) {
        chosen.emplace(own.prefix.family(), own.prefix.address);
    });
    const auto addresses = std::views::values(chosen);
    return {addresses.begin(), addresses.end()};
}

// RFC 5120 §3. Parallel links count once.
std::vector<IsReach> own_neighbors(const Instance& instance, const Circuits& circuits, Level level) {
    std::map<std::pair<MtId, NodeId>, uint32_t> metrics;
    for (const auto& [index, circuit] : circuits) {
        const std::set<MtId> topologies = instance.topologies_of(circuit.settings());
        for (const Adjacency& adjacency : circuit.adjacencies()) {
            const auto node = circuit.node_towards(adjacency, level);
            for (const MtId mt_id : topologies) {
                if (node && adjacency.hello.traits.is_in(mt_id))
                    keep_lowest(metrics, {mt_id, *node}, circuit.settings().metric);
            }
        }
    }
    std::vector<IsReach> neighbors;
    neighbors.reserve(metrics.size());
    for (const auto& [key, metric] : metrics) neighbors.push_back({key.first, key.second, metric});
    return neighbors;
}

Statement router_statement(const Instance& instance, const Circuits& circuits, const Findings& findings,
                           Level level) {
    const Settings& settings = instance.settings;
    const auto is_attached = [&](MtId mt_id) {
        return level == Level::one && findings.attached.contains(mt_id);
    };
    LspContent content{.traits = instance.traits(instance.topologies()),
                       .hostname = instance.hostname(),
                       .neighbors = own_neighbors(instance, circuits, level),
                       .prefixes = own_prefixes(instance, level)};
    content.traits.addresses = router_addresses(instance);
    for (Membership& membership : content.traits.topologies) {
        // RFC 5120 §7.1: the header speaks for the standard topology.
        if (membership.mt_id == standard_topology) continue;
        membership.overload = settings.overload;
        membership.attached = is_attached(membership.mt_id);
    }
    std::ranges::copy(findings.leaked[level], std::back_inserter(content.prefixes));
    return {{is_attached(standard_topology), settings.overload, has(settings.levels, Level::two)},
            std::move(content)};
}

Statement pseudonode_statement(const Instance& instance, const Circuit& circuit, Level level) {
    std::set<SystemId> members{instance.id()};
    for (const Adjacency& adjacency : circuit.adjacencies()) {
        if (adjacency.is_up(level)) members.insert(adjacency.system());
    }
    Statement statement{{.level_two_router = has(instance.settings.levels, Level::two)}};
    for (const SystemId member : members)
        statement.content.neighbors.push_back({.neighbor = NodeId::of(member)});
    return statement;
}

}  // namespace

std::vector<IpReach> own_prefixes(const Instance& instance, Level level) {
    const Settings& settings = instance.settings;
    std::map<IpPrefix, uint32_t> metrics;
    for_each_own_address(instance, [&](const InterfaceSettings& interface, const LinkAddress& own) {
        // Level 2 also carries what is in our area.
        if (level == Level::one && !has(interface.levels, level)) return;
        keep_lowest(metrics, own.peer ? IpPrefix::host(own.prefix.address) : own.prefix.network(),
                    interface.metric);
    });

    std::vector<IpReach> prefixes;
    std::set<IpPrefix> covered;
    for (const auto& announcement : instance.announcements) {
        const uint32_t metric = metrics.try_emplace(announcement.prefix, 0).first->second;
        for (IpReach& reach : bfr_prefix_entries(announcement, metric, settings.code_points)) {
            if (reach.mt_id == settings.unicast_topology(reach.prefix.family())) covered.insert(reach.prefix);
            prefixes.push_back(std::move(reach));
        }
    }
    for (const auto& [prefix, metric] : metrics) {
        if (!covered.contains(prefix))
            prefixes.push_back({settings.unicast_topology(prefix.family()), prefix, metric});
    }
    return prefixes;
}

Statements make_statements(const Instance& instance, const Circuits& circuits, const Findings& findings,
                           Level level) {
    Statements statements;
    if (!has(instance.settings.levels, level)) return statements;
    statements[NodeId::of(instance.id())] = router_statement(instance, circuits, findings, level);
    for (const auto& [index, circuit] : circuits) {
        if (circuit.is_dis(level))
            statements[*circuit.lan_id(level)] = pseudonode_statement(instance, circuit, level);
    }
    return statements;
}

}  // namespace bierd::isis
