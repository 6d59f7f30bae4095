#include "oam/domain.h"

#include "support/catch.h"

namespace bierd::oam {

TestDomain::Router& TestDomain::add(unsigned router, unsigned bfr_id) {
    Router& added = routers_[router];
    added.bifts = {.bsl = bsl_,
                   .own_prefix = prefix_of(router),
                   .own_id = bier::BfrId(bfr_id),
                   .encapsulations = {{.max_si = 1}},
                   .imposes = true};
    if (bfr_id != 0) route(router, std::to_string(bfr_id), {});
    return added;
}

void TestDomain::route(unsigned router, std::string_view ids, const std::vector<unsigned>& via,
                       std::optional<bier::TunnelType> tunnel) {
    bier::Bifts& bifts = routers_.at(router).bifts;
    auto& paths = bifts.path_sets.emplace_back();
    for (const unsigned neighbor : via) {
        const IfIndex index(neighbor);
        routers_.at(router).links[index] = {
            .index = index, .name = fmt::format("to-{}", neighbor), .up = true};
        const bier::NextHop hop{.bfr_nbr = prefix_of(neighbor), .gateway = {index}, .tunnel = tunnel};
        const bier::HopIndex at = std::ranges::find(bifts.next_hops, hop) - bifts.next_hops.begin();
        if (at == bifts.next_hops.size()) bifts.next_hops.push_back(hop);
        paths.push_back({at});
    }
    const auto listed = bier::parse_ids(ids).value();
    for (const bier::BfrId id : listed) {
        std::erase_if(bifts.entries, [&](const bier::Entry& entry) { return entry.bfr_id == id; });
        bifts.entries.push_back({id, {}, static_cast<uint32_t>(bifts.path_sets.size() - 1)});
    }
    std::ranges::sort(bifts.entries, {}, &bier::Entry::bfr_id);
}

void TestDomain::publish() {
    for (auto& [number, router] : routers_) {
        router.engine.set_links(router.links);
        router.engine.set_tables(std::make_shared<bier::Tables>(bier::Tables{router.bifts}));
    }
}

PingResult TestDomain::ping(const Request& request) {
    std::optional<PingResult> result;
    publish();
    REQUIRE(routers_.at(1).engine.ping(request, [&](const PingResult& done) { result = done; }));
    run();
    return result.value();
}

TraceResult TestDomain::trace(const Request& request) {
    std::optional<TraceResult> result;
    publish();
    REQUIRE(routers_.at(1).engine.trace(request, [&](const TraceResult& done) { result = done; }));
    run();
    return result.value();
}

// Each hop takes a millisecond.
void TestDomain::run() {
    for (;;) {
        for (auto& [number, router] : routers_) {
            router.engine.advance(now);
            for (const bier::Packet& packet : router.engine.take_packets()) forward(number, packet, true);
        }
        if (in_flight_.empty() && routers_.at(1).engine.next_deadline() == never) return;
        now = in_flight_.empty() ? routers_.at(1).engine.next_deadline() : now + 1ms;
        for (const auto& [number, packet] : std::exchange(in_flight_, {})) forward(number, packet, false);
    }
}

void TestDomain::forward(unsigned number, const bier::Packet& packet, bool is_own) {
    Router& router = routers_.at(number);
    longest_payload = std::max(longest_payload, packet.payload.size());
    if (packets_to_lose > 0) {
        --packets_to_lose;
        return;
    }
    const auto replication =
        bier::replicate(router.bifts, packet.si, packet.header.bits, packet.header.entropy);
    const bool expired = !is_own && packet.header.ttl == 1;
    if (is_own && replication.delivered) {
        bier::Packet own = packet;
        own.header.bits = bier::BitString(bsl_);
        own.header.bits.set(bsl_.position_of(router.bifts.own_id));
        in_flight_.emplace_back(number, own);
    } else if ((replication.delivered || expired) && router.answers) {
        router.engine.receive(packet, now);
    }
    if (expired || !router.forwards) return;
    for (const auto& [hop, bits] : replication.copies) {
        if (!router.links.at(hop.gateway.interface).up) continue;
        bier::Packet copy = packet;
        copy.header.bits = bits;
        if (!is_own) --copy.header.ttl;
        in_flight_.emplace_back(hop.gateway.interface.value, copy);
    }
}

}  // namespace bierd::oam
