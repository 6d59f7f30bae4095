#include "bgp/rig.h"

namespace bierd::bgp::rig {
namespace {

using Texts = std::vector<std::string>;

TEST_CASE("BGP: the OPEN has the layout of RFC 4271 4.2, with capabilities") {
    Settings settings = external_neighbors(1);
    settings.as = 4200000001;
    settings.neighbors[0].families = {ipv4_unicast};
    Rig rig(settings);
    rig.accept(1);
    CHECK(rig.wire(1).all(MessageType::open) ==
          Texts{packed("04 5ba0 005a c0000201 18 02 16  01 04 0001 00 01  02 00  40 06 0078 0001 01 00  41 "
                       "04 fa56ea01")});
}

TEST_CASE("BGP: a bad header or OPEN gets the NOTIFICATION of RFC 4271 6.1 and 6.2") {
    const std::string marker(32, 'f');
    const auto [bytes, notification] = GENERATE_COPY(table<std::string, std::string>({
        {"fe" + marker.substr(2) + "0013 04", "0101"},
        {marker + "0012 04", "0102 0012"},
        {marker + "1001 02", "0102 1001"},
        {marker + "0014 04 00", "0102 0014"},
        {marker + "0013 09", "0103 09"},
        {marker + "001d 01 03 fdf3 005a c000020b 00", "0201 0004"},
        {marker + "001d 01 04 fdf4 005a c000020b 00", "0202"},
        {marker + "001d 01 04 fdf3 005a 00000000 00", "0203"},
        {marker + "001f 01 04 fdf3 005a c000020b 02 0100", "0204"},
        {marker + "001d 01 04 fdf3 0002 c000020b 00", "0206"},
        {marker + "0022 01 04 fdf3 005a c000020b 05 0203 410400", "0200"},
        {marker + "0013 04", "0500"},
        {marker + "0017 02 0000 0000", "0500"},
    }));
    CAPTURE(bytes);
    Rig rig(external_neighbors(1));
    rig.send_raw(rig.accept(1), bytes);
    CHECK(rig.wire(1).notification() == packed(notification));
    CHECK(rig.wire(1).closed);
    CHECK(rig.problem_kinds() == Texts{"stuck-adjacency"});
}

TEST_CASE("BGP: messages may be split anywhere, and unknown capabilities are skipped") {
    Rig rig(external_neighbors(1));
    const ConnectionId id = rig.accept(1);
    const std::string marker(32, 'f');
    const Bytes stream = hex(marker + "0023 01 04 fdf3 005a c000020b 06 0204 ee02abcd" + marker + "0013 04");
    for (const uint8_t byte : stream) {
        rig.engine.received(id, {&byte, 1}, rig.now);
    }
    CHECK(rig.is_up(1));
}

TEST_CASE("BGP: the lower hold time counts, and silence ends the session") {
    Rig rig(external_neighbors(1));
    const ConnectionId id = rig.accept(1);
    rig.send(id, MessageType::open, "04 fdf3 0009 c000020b 00");
    rig.send(id, MessageType::keepalive);
    rig.run(8s);
    rig.send(id, MessageType::keepalive);
    rig.run(8900ms);
    CHECK(rig.is_up(1));
    CHECK(rig.wire(1).all(MessageType::keepalive).size() >= 6);
    CHECK(rig.wire(1).all(MessageType::keepalive).size() <= 8);
    rig.run(200ms);
    CHECK(rig.wire(1).notification() == "0400");
}

TEST_CASE("BGP: of two connections, that opened by the higher identifier stays (RFC 4271 6.8)") {
    const bool we_are_higher = GENERATE(false, true);
    const bool outgoing_first = GENERATE(false, true);
    Rig rig(external_neighbors(1));
    const ConnectionId outgoing = rig.attempts.at(0).first;
    rig.engine.connected(outgoing, ip("10.0.1.1"), rig.now);
    const ConnectionId incoming = rig.accept(1);
    const std::string open = fmt::format("04 fdf3 005a {} 00", we_are_higher ? "0a000001" : "c000020b");
    rig.send(outgoing_first ? outgoing : incoming, MessageType::open, open);
    rig.send(outgoing_first ? incoming : outgoing, MessageType::open, open);
    CHECK(rig.wires[we_are_higher ? incoming : outgoing].notification() == "0607");
    rig.send(we_are_higher ? outgoing : incoming, MessageType::keepalive);
    CHECK(rig.is_up(1));
}

TEST_CASE("BGP: a connection that would lose a collision waits a moment for its rival") {
    Rig rig(external_neighbors(1));
    const ConnectionId incoming = rig.accept(1);
    rig.send(incoming, MessageType::open, "04 fdf3 005a 0a000001 00");
    rig.send(incoming, MessageType::keepalive);
    CHECK(!rig.is_up(1));
    CHECK(rig.wire(1).all(MessageType::keepalive).empty());
    rig.run(300ms);
    CHECK(rig.is_up(1));
    CHECK(rig.wires[rig.attempts.at(0).first].closed);
}

TEST_CASE("BGP: a new connection does not replace a session without graceful restart") {
    Rig rig(external_neighbors(1));
    rig.bring_up(1);
    rig.run(5s);
    rig.send(rig.accept(1), MessageType::open, rig.open_of(1));
    CHECK(rig.wire(1).notification() == "0607");
    CHECK(rig.is_up(1));
}

TEST_CASE("BGP: connections are retried, but not to a passive neighbour, and strangers are refused") {
    Settings settings = external_neighbors(2);
    settings.neighbors[1].passive = true;
    settings.neighbors.push_back(neighbor(9, 65001));
    Rig rig(settings);
    REQUIRE(rig.attempts.size() == 2);
    CHECK(rig.attempts[0].second.ttl == 1);
    CHECK(!rig.attempts[0].second.local);
    CHECK(rig.attempts[1].second.ttl == 255);
    CHECK(rig.attempts[1].second.local == ip("192.0.2.1"));

    rig.engine.closed(rig.attempts[0].first, "refused", rig.now);
    rig.run(1s);
    REQUIRE(rig.attempts.size() == 3);
    CHECK(rig.attempts[2].second.remote == ip("10.0.1.2"));

    CHECK(!rig.engine.accept(ip("10.0.1.3"), {}, ip("10.0.1.1"), rig.now));
    CHECK(rig.engine.rejected()["unknown-neighbor"] == 1);
}

TEST_CASE("BGP: a lost link or BFD session drops the routes at once, graceful restart or not") {
    Settings settings = external_neighbors(1);
    settings.neighbors[0].bfd.emplace();
    Rig rig(settings);
    rig.bring_up(1, restartable);
    rig.announce(1, "203.0.113.0/24");
    const Gateway gateway{IfIndex(1), ip("10.0.1.2")};
    CHECK(rig.engine.bfd_requests() == std::vector<underlay::BfdRequest>{{gateway}});
    if (GENERATE(true, false)) {
        rig.links[IfIndex(1)].up = false;
        rig.engine.set_links(rig.links, rig.now);
    } else {
        rig.engine.bfd_changed(gateway, false, rig.now);
    }
    rig.run(0s);
    CHECK(!rig.is_up(1));
    CHECK(rig.route("203.0.113.0/24").empty());
}

TEST_CASE("BGP: the prefix limit ends the session until a reload raises it") {
    Settings settings = external_neighbors(1);
    settings.neighbors[0].prefix_limit = 2;
    Rig rig(settings);
    rig.bring_up(1);
    for (const char* route : {"11.0.0.0/8", "12.0.0.0/8", "12.0.0.0/8"}) rig.announce(1, route);
    CHECK(rig.is_up(1));
    rig.announce(1, "13.0.0.0/8");
    CHECK(rig.wire(1).notification() == packed("0601 0001 01 00000002"));
    CHECK(rig.installed.empty());
    CHECK(rig.engine.rejected()["prefix-limit"] == 1);
    CHECK(rig.problem_kinds() == Texts{"prefix-limit"});
    CHECK(!rig.engine.accept(ip("10.0.1.2"), {}, ip("10.0.1.1"), rig.now));
    rig.settings.neighbors[0].prefix_limit = 3;
    rig.reload();
    rig.bring_up(1);
}

TEST_CASE("BGP: a reload resets only the sessions whose terms have changed") {
    Rig rig(external_neighbors(3));
    rig.bring_up_all();
    rig.announce(3, "203.0.113.0/24");
    const auto view = rig.engine.view();
    const size_t sent = rig.wire(1).messages.size();
    rig.reload();
    CHECK(rig.engine.view() == view);
    CHECK(rig.wire(1).messages.size() == sent);

    rig.settings.neighbors[0].bier = false;
    rig.settings.neighbors[1].hold_time = 30s;
    rig.settings.neighbors.pop_back();
    rig.reload();
    CHECK(rig.is_up(1));
    CHECK(rig.wire(1).routes.size() == 1);
    CHECK(!rig.wire(1).routes.at(prefix("192.0.2.1")).contains(41));
    CHECK(rig.wire(2).notification() == "0606");
    CHECK(rig.wire(3).notification() == "0603");
}

TEST_CASE("BGP: a neighbour with a backlog gets only the last state, and is dropped if it never reads") {
    Rig rig(external_neighbors(2));
    rig.bring_up_all();
    rig.engine.set_congested(rig.current[2], true, rig.now);
    const size_t sent = rig.wire(2).messages.size();
    for (uint32_t as = 1; as <= 5; ++as) rig.announce_with(1, "203.0.113.0/24", mandatory(1, {65011, as}));
    CHECK(rig.wire(2).messages.size() == sent);
    rig.engine.set_congested(rig.current[2], false, rig.now);
    rig.run();
    CHECK(rig.wire(2).messages.size() == sent + 1);

    rig.engine.set_congested(rig.current[2], true, rig.now);
    rig.run(9min);
    CHECK(!rig.is_up(2));
}

TEST_CASE("BGP: a shutdown sends Cease, and a restart closes in silence") {
    Rig rig(external_neighbors(1));
    rig.bring_up(1, restartable);
    const bool for_good = GENERATE(true, false);
    for_good ? rig.engine.withdraw(rig.now) : rig.engine.announce_restart(rig.now);
    CHECK(!rig.engine.has_said_goodbye());
    rig.run(1min);
    CHECK(rig.engine.has_said_goodbye());
    CHECK(rig.wire(1).closed);
    CHECK(rig.wire(1).notification() == (for_good ? "0602" : ""));
    CHECK(rig.attempts.size() == 1);
}

TEST_CASE("BGP: the routes of a restarting neighbour are kept (RFC 4724 4.2)") {
    Settings settings = external_neighbors(2);
    settings.neighbors[0].bfd.emplace();
    Rig rig(settings);
    rig.bring_up(1, restartable);
    rig.bring_up(2);
    rig.announce(1, "11.0.0.0/8");
    rig.announce(1, "12.0.0.0/8");
    const size_t sent = rig.wire(2).messages.size();
    const auto lose_connection = [&] {
        rig.engine.closed(rig.current[1], "reset", rig.now);
        rig.engine.bfd_changed({IfIndex(1), ip("10.0.1.2")}, false, rig.now);
        rig.run();
    };
    const auto routes = [&] { return rig.installed.size(); };

    SECTION("until End-of-RIB, unseen by the others") {
        rig.run(5s);
        if (GENERATE(true, false)) lose_connection();
        rig.bring_up(1, restartable);
        rig.announce(1, "11.0.0.0/8");
        CHECK(routes() == 2);
        CHECK(rig.wire(2).messages.size() == sent);
        rig.update(1, "", "");
        CHECK(routes() == 1);
        CHECK(rig.route("11.0.0.0/8") == "10.0.1.2");
    }
    SECTION("for its restart time") {
        lose_connection();
        rig.run(59s);
        CHECK(routes() == 2);
        rig.run(2s);
        CHECK(routes() == 0);
    }
    SECTION("for the stale time, if End-of-RIB never comes") {
        lose_connection();
        rig.bring_up(1, restartable);
        rig.run(359s);
        CHECK(routes() == 2);
        rig.run(2s);
        CHECK(routes() == 0);
    }
    SECTION("unless it has lost its forwarding state") {
        lose_connection();
        rig.bring_up(1, GENERATE(as<std::string>(), "40 06 803c 0001 01 00", "40 02 803c", ""));
        CHECK(routes() == 0);
    }
    SECTION("but not through a second restart") {
        lose_connection();
        rig.bring_up(1, restartable);
        rig.announce(1, "11.0.0.0/8");
        lose_connection();
        CHECK(routes() == 1);
    }
    SECTION("but not after a NOTIFICATION") {
        rig.send(rig.current[1], MessageType::notification, "0602");
        CHECK(routes() == 0);
    }
}

TEST_CASE("BGP: after a restart, selection waits for End-of-RIB from everyone (RFC 4724 4.1)") {
    Settings settings = external_neighbors(2);
    settings.neighbors[0].families = {ipv4_unicast};
    Rig rig(settings, true);
    rig.bring_up(1, restartable);
    CHECK_THAT(rig.wire(1).all(MessageType::open).at(0),
               Catch::Matchers::EndsWith(packed("40 06 8078 0001 01 80 4104 0000fde9")));
    rig.announce(1, "11.0.0.0/8");
    rig.update(1, "", "");
    rig.run(5s);
    CHECK(rig.wire(1).all(MessageType::update).empty());
    CHECK(rig.installed.empty());

    SECTION("which comes") {
        rig.bring_up(2, restartable);
        rig.run(5s);
        CHECK(!rig.engine.is_synchronised());
        rig.update(2, "", "");
    }
    SECTION("but not from one that is restarting too") {
        rig.bring_up(2, "40 06 803c 0001 01 80");
        rig.run(4s);
        CHECK(rig.wire(2).routes.size() == 2);
        CHECK(!rig.engine.is_synchronised());
        rig.update(2, "", "");
    }
    SECTION("even if one that calls itself restarting is as slow to begin as FRR") {
        rig.bring_up(2, "40 06 803c 0001 01 80");
        rig.run(1200ms);
        CHECK(rig.wire(1).all(MessageType::update).empty());
        rig.announce(2, "12.0.0.0/8");
        rig.update(2, "", "");
        CHECK(rig.wire(1).routes.contains(prefix("12.0.0.0/8")));
    }
    SECTION("but not from one that knows no graceful restart") {
        rig.bring_up(2);
        rig.run(4s);
    }
    SECTION("but not for ever") {
        rig.run(24s);
        CHECK(!rig.engine.is_synchronised());
        rig.run(2s);
    }
    CHECK(rig.engine.is_synchronised());
    CHECK(rig.route("11.0.0.0/8") == "10.0.1.2");
    CHECK(rig.wire(1).all(MessageType::update).back() == "00000000");
}

}  // namespace
}  // namespace bierd::bgp::rig
