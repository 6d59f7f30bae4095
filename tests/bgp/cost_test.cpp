// Work follows the change, and a large change is made in small steps.
#include "bgp/rig.h"

namespace bierd::bgp::rig {
namespace {

constexpr uint32_t table_size = 5000;
constexpr size_t largest_step = 1100;

/// Neighbour 1 is internal, and has sent a table whose next hop is behind an IGP route. Neighbour 2 has been
/// sent it.
struct LargeTable : Rig {
    static Settings three_neighbors() {
        Settings three = external_neighbors(3);
        three.neighbors[0].as = three.as;
        return three;
    }

    explicit LargeTable(bool restarting = false) : Rig(three_neighbors(), restarting) {
        set_machine_route(igp_route("10.0.4.9"));
        for (const int n : {1, 2}) bring_up(n, restartable);
        for (uint32_t first = 0; first < table_size; first += 500) {
            Writer routes;
            for (uint32_t index = first; index < first + 500; ++index) routes.u8(32).u32(0x0b000000 + index);
            update(1, "40010100 400200 400304 c6336401", to_hex(routes.view()));
        }
        announce(2, "192.0.2.12", bier_attribute("0001 000c 00 0007 00  0002 0004 00 3007d0"));
        if (!restarting) run(1min);
    }

    static underlay::RouteMatch igp_route(std::string_view gateway) {
        return {prefix("198.51.100.1"), bier::Protocol::ospfv2, 10, {{IfIndex(4), ip(gateway)}}};
    }

    void change_route(const underlay::RouteMatch& route) {
        machine_routes.table[route.prefix] = route;
        engine.routes_changed(machine_routes, {&route.prefix, 1}, now);
    }

    bool has_work() const { return engine.next_deadline() <= now + 100ms; }

    /// Runs one step, and checks how much came of it.
    void step() {
        const auto sent = [&] {
            return wire(2).routes_heard + (current.contains(3) ? wire(3).routes_heard : 0);
        };
        const size_t changes_before = route_changes;
        const size_t sent_before = sent();
        run(std::max(engine.next_deadline(), now) - now);
        CHECK(route_changes - changes_before <= largest_step);
        CHECK(sent() - sent_before <= largest_step);
    }

    size_t steps_to_finish() {
        size_t steps = 0;
        for (; has_work(); ++steps) step();
        return steps;
    }

    /// Bytes arrive, and no time passes.
    void deliver(int n, MessageType type, std::string_view body = "") {
        engine.received(current.at(n), frame(type, hex(body)), now);
    }
};

TEST_CASE("BGP: links and routes that it does not use give it no work") {
    LargeTable rig;
    rig.run(1s);
    REQUIRE(rig.steps_to_finish() == 0);
    rig.machine_routes.lookups = 0;

    SECTION("a container's link comes and goes") {
        rig.links[IfIndex(9)] = {.index = IfIndex(9),
                                 .name = "veth9",
                                 .up = true,
                                 .addresses = {{prefix("172.17.0.1/16")}, {prefix("fe80::1/64")}}};
        rig.engine.set_links(rig.links, rig.now);
        rig.links.erase(IfIndex(9));
        rig.engine.set_links(rig.links, rig.now);
    }
    SECTION("an MTU changes") {
        rig.links[IfIndex(4)].mtu = 9000;
        rig.engine.set_links(rig.links, rig.now);
    }
    SECTION("a route covers no next hop") {
        rig.change_route({.prefix = prefix("198.51.100.2/31"), .gateways = {{IfIndex(4), ip("10.0.4.9")}}});
    }
    CHECK(!rig.has_work());
    CHECK(rig.machine_routes.lookups == 0);
}

TEST_CASE("BGP: a small change beside a large table takes one step, and leaves the view alone") {
    LargeTable rig;
    rig.settings.neighbors[2].export_list.emplace();
    rig.reload();
    rig.bring_up(3);
    rig.announce(3, "203.0.113.0/24");
    rig.update(3, "", "");
    const auto view = rig.engine.view();

    SECTION("a default route") {
        rig.change_route({.prefix = prefix("0.0.0.0/0"), .gateways = {{IfIndex(3), ip("10.0.3.9")}}});
    }
    SECTION("a withdrawal") {
        rig.deliver(3, MessageType::update, "0004 18cb0071 0000");
    }
    SECTION("the link of a neighbour with one route") {
        rig.links[IfIndex(3)].up = false;
        rig.engine.set_links(rig.links, rig.now);
    }
    SECTION("a reload that adds a network") {
        rig.settings.networks.push_back(prefix("12.0.0.0/8"));
        rig.engine.configure(rig.settings, rig.now);
    }
    SECTION("our own BFR-id") {
        rig.engine.set_announcements({{prefix("192.0.2.1"), {{.bfr_id = bier::BfrId(9)}}}}, rig.now);
    }
    CHECK(rig.steps_to_finish() == 1);
    CHECK(rig.engine.view() == view);
}

TEST_CASE("BGP: what concerns a whole table is done in small steps") {
    LargeTable rig;
    REQUIRE(rig.wire(2).routes.size() == table_size + 1);

    SECTION("its next hop moves") {
        rig.change_route(LargeTable::igp_route("10.0.4.8"));
        rig.steps_to_finish();
        CHECK(rig.route("11.0.0.0") == "10.0.4.8");
        CHECK(rig.route("11.0.19.135") == "10.0.4.8");
    }
    SECTION("its neighbour is removed") {
        rig.settings.neighbors.erase(rig.settings.neighbors.begin());
        rig.engine.configure(rig.settings, rig.now);
        CHECK(rows_of(rig.engine, Topic::database, rig.now).size() == 2);
        rig.steps_to_finish();
        CHECK(rig.installed.size() == 1);
        CHECK(rig.wire(2).routes.size() == 1);
    }
    SECTION("its neighbour is back before the old routes are gone") {
        rig.deliver(1, MessageType::notification, "0602");
        rig.step();
        rig.accept(1);
        rig.deliver(1, MessageType::open, rig.open_of(1));
        rig.deliver(1, MessageType::keepalive);
        rig.deliver(1, MessageType::update, "0000 000e 40010100 400200 400304 c6336401  20 0b001387");
        rig.steps_to_finish();
        CHECK(rig.installed.size() == 2);
        CHECK(rig.route("11.0.19.135") == "10.0.4.9");
        CHECK(std::ranges::count(rig.engine.neighbors().at(0).details,
                                 Row::value_type("routes-received", int64_t{1})) == 1);
    }
    SECTION("a new neighbour is sent it, and then End-of-RIB") {
        rig.accept(3);
        rig.deliver(3, MessageType::open, rig.open_of(3));
        rig.deliver(3, MessageType::keepalive);
        rig.steps_to_finish();
        CHECK(rig.wire(3).routes.size() == table_size + 2);
        const auto updates = rig.wire(3).all(MessageType::update);
        CHECK(std::ranges::find(updates, "00000000") == updates.end() - 1);
    }
    SECTION("a neighbour asks for it again") {
        const size_t heard = rig.wire(2).routes_heard;
        rig.deliver(2, MessageType::route_refresh, "0001 00 01");
        rig.steps_to_finish();
        CHECK(rig.wire(2).routes_heard == heard + table_size + 1);
    }
}

TEST_CASE("BGP: a restart is over only when the last step of selection is") {
    LargeTable rig(true);
    rig.bring_up(3, restartable);
    for (const int n : {1, 2, 3}) rig.deliver(n, MessageType::update, "0000 0000");
    while (!rig.engine.is_synchronised()) {
        REQUIRE(rig.wire(2).all(MessageType::update).empty());
        rig.step();
    }
    CHECK(rig.installed.size() == table_size + 1);
    CHECK(rig.bift_entry(7) == "192.0.2.12 label 2000 via 10.0.2.2");
}

TEST_CASE("BGP: a next hop that never stops moving does not hold up the view or the neighbours") {
    LargeTable rig;
    rig.bring_up(3);
    rig.change_route(LargeTable::igp_route("10.0.4.7"));
    rig.deliver(2, MessageType::update, "0005 20c000020c 0000");
    for (int step = 0; step < 100 && rig.wire(3).routes.contains(prefix("192.0.2.12")); ++step) {
        rig.change_route(LargeTable::igp_route(step % 2 == 0 ? "10.0.4.8" : "10.0.4.9"));
        rig.step();
    }
    CHECK(rig.engine.view()->announcements.empty());
    CHECK(!rig.wire(3).routes.contains(prefix("192.0.2.12")));
}

}  // namespace
}  // namespace bierd::bgp::rig
