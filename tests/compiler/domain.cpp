#include "compiler/domain.h"

#include "support/catch.h"

namespace bierd::test {
namespace {

Gateway gateway_on(size_t wire, size_t router) {
    return {IfIndex(wire + 1), Domain::address_of(router)};
}

size_t router_at(const IpAddress& address) {
    return address.to_u32() - 0x0a000001;
}

}  // namespace

struct Domain::Packet {
    size_t at;
    unsigned si;
    bier::BitString bits;
    uint32_t entropy;
    unsigned ttl;
    underlay::Cost cost;
};

Domain::Domain(sim::Blueprint blueprint) : plan(std::move(blueprint)) {
    const size_t count = plan.routers;
    for (size_t router = 0; router < count; ++router) {
        routers.emplace_back(bier::SubDomain{.bfr_prefix = IpPrefix::host(address_of(router)),
                                             .bfr_id = bier::BfrId(router + 1),
                                             .encapsulations = {range(router, 256)}});
    }
    // Floyd-Warshall, which shares nothing with the agent's SPF.
    distances_.assign(count, std::vector<underlay::Cost>(count, 1'000'000));
    for (size_t router = 0; router < count; ++router) distances_[router][router] = 0;
    for (const auto& wire : plan.wires) {
        for (const auto& a : wire.ends) {
            for (const auto& b : wire.ends)
                distances_[a.router][b.router] =
                    std::min<underlay::Cost>(distances_[a.router][b.router], a.cost);
        }
    }
    for (size_t via = 0; via < count; ++via) {
        for (auto& row : distances_) {
            for (size_t to = 0; to < count; ++to) row[to] = std::min(row[to], row[via] + distances_[via][to]);
        }
    }
}

bier::Encapsulation Domain::range(size_t router, unsigned bits, bier::EncapsulationType type,
                                  uint8_t max_si) {
    const bier::Bsl bsl = bier::Bsl::of_bits(bits).value();
    return {type, bsl, max_si,
            bier::BiftId(1000 * (router + 1) + 100 * bsl.code + 50 * std::to_underlying(type))};
}

underlay::View Domain::view_of(size_t root) const {
    underlay::GraphBuilder graph;
    for (size_t router = 0; router < plan.routers; ++router) graph.add_vertex(underlay::VertexKind::router);
    for (size_t at = 0; at < plan.wires.size(); ++at) {
        const auto& wire = plan.wires[at];
        const bool attached = std::ranges::count(wire.ends, root, &sim::Blueprint::End::router) > 0;
        const underlay::Vertex lan = wire.lan ? graph.add_vertex(underlay::VertexKind::network) : 0;
        for (size_t end = 0; end < wire.ends.size(); ++end) {
            const auto [router, cost] = wire.ends[end];
            const underlay::Vertex next = wire.lan ? lan : wire.ends[1 - end].router;
            if (router == root) {
                graph.add_edge(router, next, cost,
                               wire.lan ? Gateway{IfIndex(at + 1)} : gateway_on(at, next));
            } else {
                graph.add_edge(router, next, cost);
            }
            if (wire.lan && attached && router != root) {
                graph.add_edge(lan, router, 0, gateway_on(at, router));
            } else if (wire.lan) {
                graph.add_edge(lan, router, 0);
            }
        }
    }
    underlay::View view;
    view.topologies.push_back({0, underlay::ShortestPaths(std::move(graph).build(), root)});
    for (underlay::Vertex router = 0; router < plan.routers; ++router) {
        if (router == root || !routers[router] || !view.topologies[0].paths.reaches(router)) continue;
        view.announcements.push_back({routers[router]->bfr_prefix, {routers[router]->advertisement()}});
        view.reach.push_back(
            {.identities = {{0, router}}, .exits = {{0, router}}, .advertisers = {{{0, router}}}});
    }
    return view;
}

bier::Tables Domain::tables_of(size_t router, const underlay::View& view, compiler::Backups backups) const {
    const bier::SubDomain& own = routers[router].value();
    const std::vector<bier::Announcement> announced = {{own.bfr_prefix, {own.advertisement()}}};
    return compiler::compile(own, view, bier::validate(bier::Protocol::ospfv2, view.announcements, announced),
                             backups);
}

void Domain::compile(compiler::Backups backups) {
    tables_.assign(plan.routers, {});
    for (size_t router = 0; router < plan.routers; ++router) {
        if (routers[router]) tables_[router] = tables_of(router, view_of(router), backups);
    }
}

const bier::Bifts& Domain::bifts(size_t router, unsigned bits) const {
    const bier::Bifts* found = bier::find_bifts(tables_[router], {}, bier::Bsl::of_bits(bits).value());
    if (found == nullptr) FAIL("router " << router << " has no BIFT for BSL " << bits);
    return *found;
}

std::vector<std::string> Domain::ways(size_t from, size_t to) const {
    const bier::Bifts& own = bifts(from);
    std::vector<std::string> all;
    const bier::Entry* entry = own.find(routers[to]->bfr_id);
    for (const bier::Path& path : entry != nullptr ? own.paths_of(*entry) : std::vector<bier::Path>{}) {
        const bier::NextHop& hop = own.next_hops[path.primary];
        all.push_back(fmt::format("{} to {} by wire {}",
                                  hop.tunnel ? to_string(*hop.tunnel) : to_string(hop.type),
                                  router_at(hop.bfr_nbr), hop.gateway.interface.value - 1));
    }
    return all;
}

Journey Domain::send(size_t from, const std::vector<size_t>& to, uint32_t entropy,
                     const Failure& failure) const {
    const bier::Bsl bsl = bier::find_imposing_bifts(tables_[from], {})->bsl;
    std::map<unsigned, bier::BitString> sets;
    for (const size_t router : to)
        sets.try_emplace(bsl.set_of(routers[router]->bfr_id), bsl)
            .first->second.set(bsl.position_of(routers[router]->bfr_id));
    Journey journey;
    for (const auto& [si, bits] : sets) forward({from, si, bits, entropy, 32, 0}, failure, journey);
    return journey;
}

bool Domain::cuts(const Failure& failure, const Gateway& gateway) const {
    return failure.wire == gateway.interface.value - 1 || failure.router == router_at(gateway.address);
}

void Domain::forward(const Packet& packet, const Failure& failure, Journey& journey) const {
    const bier::Bifts& own = bifts(packet.at, packet.bits.bsl().bits());
    const bier::Replication replication = bier::replicate(own, packet.si, packet.bits, packet.entropy);
    if (replication.delivered) journey.arrivals[packet.at].push_back(packet.cost);
    if (packet.ttl == 0) {
        journey.expired += replication.copies.size();
        return;
    }
    std::vector<bier::Replication::Copy> copies;
    for (const auto& copy : replication.copies) {
        if (!cuts(failure, copy.next_hop.gateway)) {
            copies.push_back(copy);
            continue;
        }
        std::map<bier::HopIndex, bier::BitString> repairs;
        for (const unsigned position : copy.bits.positions()) {
            for (const bier::Path& path : own.paths_of(*own.find(own.bsl.id_at(packet.si, position)))) {
                if (own.next_hops[path.primary] == copy.next_hop && path.backup)
                    repairs.try_emplace(*path.backup, own.bsl).first->second.set(position);
            }
        }
        for (const auto& [backup, bits] : repairs) copies.push_back({own.next_hops[backup], bits});
    }
    for (const auto& [hop, bits] : copies) {
        ++journey.copies;
        journey.tunnelled += hop.tunnel ? 1 : 0;
        Packet copy{packet.at, packet.si, bits, packet.entropy, packet.ttl - 1, packet.cost};
        if (!carry(copy, hop, failure)) continue;
        const auto is_that_range = [&](const bier::Encapsulation& e) {
            return e.type == hop.type && e.first_id == hop.first_id && e.bsl == own.bsl &&
                   e.max_si >= packet.si;
        };
        if (copy.at != router_at(hop.bfr_nbr) ||
            std::ranges::none_of(routers[copy.at]->encapsulations, is_that_range))
            FAIL("a copy has a BIFT-id that its receiver does not know");
        forward(copy, failure, journey);
    }
}

uint32_t Domain::cost_of(size_t router, size_t wire) const {
    return std::ranges::find(plan.wires[wire].ends, router, &sim::Blueprint::End::router)->cost;
}

/// A tunnel follows unicast, which nobody has repaired. It counts as lost if any equal-cost path of it is.
bool Domain::carry(Packet& packet, const bier::NextHop& hop, const Failure& failure) const {
    if (cuts(failure, hop.gateway)) return false;
    packet.cost += cost_of(packet.at, hop.gateway.interface.value - 1);
    packet.at = router_at(hop.gateway.address);
    if (!hop.tunnel) return true;

    const size_t start = std::exchange(packet.at, router_at(hop.bfr_nbr));
    const underlay::Cost length = distance(start, packet.at);
    packet.cost += length;
    if (failure.router)
        return distance(start, *failure.router) + distance(*failure.router, packet.at) > length;
    if (!failure.wire) return true;
    for (const auto& a : plan.wires[*failure.wire].ends) {
        for (const auto& b : plan.wires[*failure.wire].ends) {
            if (distance(start, a.router) + a.cost + distance(b.router, packet.at) == length) return false;
        }
    }
    return true;
}

}  // namespace bierd::test
