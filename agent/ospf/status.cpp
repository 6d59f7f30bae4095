#include "ospf/status.h"

namespace bierd::ospf {
namespace {

Field router_with_role(const Instance& instance, const Interface& interface, uint32_t role) {
    if (role == 0) return {};
    const Neighbor* neighbor = instance.find_designated(interface, role);
    return to_string(neighbor != nullptr ? neighbor->id : instance.router_id);
}

Field role_of(const Instance& instance, const Interface& interface, const Neighbor& neighbor) {
    if (!interface.is_lan()) return {};
    const uint32_t name = instance.designation(neighbor);
    if (name == interface.dr) return to_string(InterfaceState::dr);
    return to_string(name == interface.bdr ? InterfaceState::backup : InterfaceState::dr_other);
}

Row interface_row(const Instance& instance, const InterfaceSettings& settings, const Interface* running) {
    const Key* key = settings.authentication.sending();
    return {{"area", to_string(settings.area)},
            {"state", running != nullptr ? to_string(running->state) : "Down"},
            {"network", to_string(settings.network)},
            {"cost", int64_t{settings.cost}},
            {"dr", running != nullptr ? router_with_role(instance, *running, running->dr) : Field()},
            {"bdr", running != nullptr ? router_with_role(instance, *running, running->bdr) : Field()},
            {"neighbors", running != nullptr ? static_cast<int64_t>(running->neighbors.size()) : 0},
            {"send-key", key != nullptr ? Field(int64_t{key->id}) : Field()}};
}

Row lsa_row(const Instance& instance, const std::string& scope, const Lsa& lsa, Time now) {
    const LsaHeader header = lsa.header_at(now);
    std::vector<std::string> bfr_prefixes;
    for (const BierContent& bier : lsa.content.bier) {
        if (!bier.sub_tlvs.empty()) bfr_prefixes.push_back(to_string(bier.prefix));
    }
    return {{"scope", scope},
            {"type", instance.version->type_name(header.key)},
            {"id", to_string(IpAddress::v4(header.key.id))},
            {"advertising-router", to_string(header.key.router)},
            {"sequence", fmt::format("{:#010x}", static_cast<uint32_t>(header.sequence))},
            {"checksum", fmt::format("{:#06x}", header.checksum)},
            {"age", int64_t{header.age}},
            {"length", int64_t{header.length}},
            {"bfr-prefixes", std::move(bfr_prefixes)}};
}

}  // namespace

std::vector<NeighborStatus> neighbor_statuses(const Instance& instance) {
    std::vector<NeighborStatus> statuses;
    for (const auto& [index, interface] : instance.interfaces) {
        for (const auto& [id, neighbor] : interface.neighbors) {
            // Two routers that are neither DR nor BDR go no further than 2-Way.
            const bool settled = neighbor.state == NeighborState::two_way && interface.dr != 0;
            statuses.push_back(
                {.id = to_string(id),
                 .interface = interface.name(),
                 .up = neighbor.state == NeighborState::full || settled,
                 .protocol_state = to_string(neighbor.state),
                 .details = {
                     {"address", to_string(neighbor.address)},
                     {"area", to_string(interface.settings.area)},
                     {"role", role_of(instance, interface, neighbor)},
                     {"restarting", neighbor.is_helped()},
                     {"unacknowledged", static_cast<int64_t>(neighbor.adjacency.unacknowledged.size())}}});
        }
    }
    return statuses;
}

std::vector<InterfaceStatus> interface_statuses(const Instance& instance) {
    std::vector<InterfaceStatus> statuses;
    for (const auto& [name, settings] : instance.settings.interfaces) {
        const Link* link = find_link(instance.links, name);
        const auto found =
            link != nullptr ? instance.interfaces.find(link->index) : instance.interfaces.end();
        statuses.push_back(
            {name, interface_row(instance, settings,
                                 found != instance.interfaces.end() ? &found->second : nullptr)});
    }
    return statuses;
}

void list_database(const Instance& instance, Listing& listing, Time now) {
    const auto list = [&](const Database& database, const std::string& scope) {
        listing.walk(database.entries(), [&](const auto& entry) {
            listing.add(lsa_row(instance, scope, entry.second.lsa, now));
        });
    };
    for (const auto& [id, area] : instance.areas) list(area.database, fmt::format("area {}", id));
    list(instance.as_database, "as");
    for (const auto& [index, interface] : instance.interfaces)
        list(interface.database, "link " + interface.name());
}

}  // namespace bierd::ospf
