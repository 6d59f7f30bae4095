#include "bgp/rig.h"

#include "base/text.h"
#include "compiler/compiler.h"

namespace bierd::bgp::rig {
namespace {

IpAddress address_of(int n) {
    return ip(fmt::format("10.0.{}.2", n));
}

IpPrefix take_prefix(Reader& in) {
    const uint8_t length = in.u8();
    return {IpAddress(Family::ipv4, in.bytes((length + 7) / 8)), length};
}

void apply_update(Wire& wire, Reader in) {
    for (Reader withdrawn = in.sub(in.u16()); !withdrawn.empty(); ++wire.routes_heard)
        wire.routes.erase(take_prefix(withdrawn));
    SentAttributes attributes;
    for (Reader list = in.sub(in.u16()); !list.empty();) {
        const uint8_t flags = list.u8();
        const uint8_t type = list.u8();
        attributes[type] =
            fmt::format("{:02x} {}", flags, to_hex(list.bytes(flags & 0x10 ? list.u16() : list.u8())));
    }
    for (; !in.empty(); ++wire.routes_heard) wire.routes[take_prefix(in)] = attributes;
    REQUIRE(in.ok());
}

bier::SubDomain sub_domain_with(const std::vector<bier::Encapsulation>& ranges) {
    return {bier::SubDomainId(0), prefix("192.0.2.1"), bier::BfrId(1), bier::Protocol::bgp, ranges};
}

}  // namespace

std::string packed(std::string_view text) {
    return to_hex(hex(text));
}

std::string attribute(uint8_t flags, uint8_t type, std::string_view value) {
    return fmt::format("{:02x}{:02x}{:0{}x}{}", flags, type, hex(value).size(), flags & 0x10 ? 4 : 2,
                       packed(value));
}

std::string tlv(uint16_t type, const std::string& value) {
    return fmt::format("{:04x}{:04x}{}", type, hex(value).size(), packed(value));
}

std::string bier_attribute(std::string_view value) {
    return attribute(0xc0, 41, value);
}

std::string as_path(const std::vector<uint32_t>& numbers) {
    const std::string members = join(numbers, "", [](uint32_t as) { return fmt::format("{:08x}", as); });
    return attribute(0x40, 2, numbers.empty() ? "" : fmt::format("02{:02x}{}", numbers.size(), members));
}

std::string mandatory(int n, const std::vector<uint32_t>& numbers) {
    return "40010100" + as_path(numbers) + attribute(0x40, 3, to_hex(address_of(n).bytes()));
}

NeighborSettings neighbor(int n, uint32_t as) {
    NeighborSettings settings;
    settings.address = address_of(n);
    settings.as = as;
    return settings;
}

Settings external_neighbors(int count) {
    Settings settings{.as = 65001};
    for (int n = 1; n <= count; ++n) {
        settings.interfaces.push_back(fmt::format("eth{}", n));
        settings.neighbors.emplace_back(neighbor(n, 65010 + n)).bier = true;
    }
    return settings;
}

Settings internal_neighbors(int count) {
    Settings settings = external_neighbors(count);
    for (int n = 1; n <= count; ++n) settings.neighbors[n - 1] = neighbor(n, 65001);
    return settings;
}

std::vector<std::string> Wire::all(MessageType type) const {
    std::vector<std::string> bodies;
    for (const auto& [number, body] : messages) {
        if (number == static_cast<int>(type)) bodies.push_back(body);
    }
    return bodies;
}

std::string Wire::notification() const {
    return join(all(MessageType::notification), " ");
}

Rig::Rig(const Settings& initial, bool restarting)
    : settings(initial), engine(initial, {.router_id = {0xc0000201}, .restarting = restarting}, now) {
    links[IfIndex(100)] = {IfIndex(100), "lo", true, true, 65536, {}, {{prefix("192.0.2.1/32")}}};
    for (uint32_t n = 1; n <= 4; ++n) {
        links[IfIndex(n)] = {.index = IfIndex(n),
                             .name = fmt::format("eth{}", n),
                             .up = true,
                             .addresses = {{prefix(fmt::format("10.0.{}.1/24", n))},
                                           {prefix(fmt::format("2001:db8:{}::1/64", n))},
                                           {prefix("fe80::1/64")}}};
    }
    engine.set_links(links, now);
    engine.routes_changed(machine_routes, {}, now);
    set_ranges({{.first_id = bier::BiftId(1000)}});
}

void Rig::set_ranges(const std::vector<bier::Encapsulation>& ranges) {
    ranges_ = ranges;
    engine.set_announcements({{prefix("192.0.2.1"), {sub_domain_with(ranges).advertisement()}}}, now);
    run();
}

void Rig::set_machine_route(const underlay::RouteMatch& route) {
    machine_routes.table[route.prefix] = route;
    engine.routes_changed(machine_routes, {&route.prefix, 1}, now);
    run();
}

void Rig::remove_machine_route(std::string_view destination) {
    const IpPrefix gone = prefix(destination);
    machine_routes.table.erase(gone);
    engine.routes_changed(machine_routes, {&gone, 1}, now);
    run();
}

void Rig::reload() {
    engine.configure(settings, now);
    run();
}

void Rig::run(Duration duration) {
    const Time end = now + duration;
    while (!is_paused && engine.next_deadline() <= end) {
        now = std::max(now, engine.next_deadline());
        engine.advance(now);
        REQUIRE(engine.next_deadline() > now);
    }
    now = end;
    collect();
}

void Rig::collect() {
    route_changes += install_changes(engine, installed);
    for (const Action& action : engine.take_actions()) {
        Wire& wire = wires[action.connection];
        REQUIRE(!wire.closed);
        if (action.kind == Action::Kind::connect) attempts.emplace_back(action.connection, action.endpoints);
        wire.closed = action.kind == Action::Kind::close;
        for (Reader in(action.bytes); !in.empty();) {
            const std::string marker = to_hex(in.bytes(16));
            const uint16_t length = in.u16();
            const uint8_t type = in.u8();
            const ByteView body = in.bytes(length - 19);
            REQUIRE((in.ok() && marker == std::string(32, 'f') && length <= 4096));
            wire.messages.emplace_back(type, to_hex(body));
            if (type == 2) apply_update(wire, Reader(body));
        }
    }
}

ConnectionId Rig::accept(int n) {
    const auto accepted = engine.accept(address_of(n), {}, ip(fmt::format("10.0.{}.1", n)), now);
    REQUIRE(accepted);
    collect();
    return current[n] = accepted->connection;
}

std::string Rig::open_of(int n, std::string_view capabilities) const {
    const uint32_t as = settings.neighbors.at(n - 1).as;
    const size_t size = hex(capabilities).size() + 6;
    return fmt::format("04 {:04x} 0000 c00002{:02x} {:02x} 02 {:02x} {} 41 04 {:08x}",
                       as > 65535 ? 23456 : as, 10 + n, size + 2, size, capabilities, as);
}

void Rig::bring_up(int n, std::string_view capabilities) {
    const ConnectionId id = accept(n);
    send(id, MessageType::open, open_of(n, capabilities));
    send(id, MessageType::keepalive);
    REQUIRE(is_up(n));
}

void Rig::bring_up_all() {
    for (int n = 1; n <= std::ssize(settings.neighbors); ++n) bring_up(n);
}

void Rig::send_raw(ConnectionId id, std::string_view bytes) {
    engine.received(id, hex(bytes), now);
    run();
}

void Rig::send(ConnectionId id, MessageType type, std::string_view body) {
    send_raw(id,
             fmt::format("{:f<32}{:04x}{:02x}{}", "", 19 + hex(body).size(), static_cast<int>(type), body));
}

void Rig::update(int n, std::string_view attributes, std::string_view nlri, std::string_view withdrawn) {
    send(current.at(n), MessageType::update,
         fmt::format("{:04x}{}{:04x}{}{}", hex(withdrawn).size(), withdrawn, hex(attributes).size(),
                     attributes, nlri));
}

void Rig::announce(int n, std::string_view route, std::string_view further_attributes) {
    const uint32_t as = settings.neighbors.at(n - 1).as;
    announce_with(
        n, route,
        (as == settings.as ? mandatory(n, {}) : mandatory(n, {as})) + std::string(further_attributes));
}

void Rig::announce_with(int n, std::string_view route, std::string_view attributes) {
    const IpPrefix parsed = prefix(route);
    update(n, attributes,
           fmt::format("{:02x}{}", parsed.length,
                       to_hex(parsed.address.bytes().first((parsed.length + 7) / 8))));
}

bool Rig::is_up(int n) const {
    return std::ranges::any_of(engine.neighbors(), [&](const NeighborStatus& status) {
        return status.up && status.id == to_string(address_of(n));
    });
}

std::string Rig::route(std::string_view destination) const {
    const auto found = installed.find(prefix(destination));
    if (found == installed.end()) return "";
    return join(found->second.gateways, " ",
                [](const Gateway& gateway) { return to_string(gateway.address); });
}

std::string Rig::bift_entry(uint16_t bfr_id) const {
    const bier::SubDomain sub_domain = sub_domain_with(ranges_);
    const bier::Announcement own{sub_domain.bfr_prefix, {sub_domain.advertisement()}};
    const auto view = engine.view();
    const auto tables = compiler::compile(
        sub_domain, *view, bier::validate(bier::Protocol::bgp, view->announcements, {&own, 1}));
    const bier::Bifts& bifts = *bier::find_bifts(tables, sub_domain.id, {});
    const bier::Entry* entry = bifts.find(bier::BfrId(bfr_id));
    if (entry == nullptr) return "";
    return join(bifts.paths_of(*entry), ", ", [&](const bier::Path& path) {
        const bier::NextHop& hop = bifts.next_hops[path.primary];
        return fmt::format("{} {} {} via {}{}", hop.bfr_nbr,
                           hop.type == bier::EncapsulationType::mpls ? "label" : "bift-id", hop.first_id,
                           hop.gateway.address, hop.tunnel ? " tunnel" : "");
    });
}

std::vector<std::string> Rig::problem_kinds() const {
    std::vector<std::string> kinds;
    for (const Problem& problem : engine.problems(now)) kinds.push_back(problem.kind);
    return kinds;
}

}  // namespace bierd::bgp::rig
