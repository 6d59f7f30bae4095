#include "edge/scenario.h"

namespace bierd::edge {
namespace {

/// Routers 1 and 2 share LAN 1, and routers 3 and 4 share LAN 2.
void add_two_pairs(World& world) {
    for (const unsigned id : {1, 2, 3, 4}) world.add(id, {(id + 1) / 2});
}

std::function<void()> never_two_forwarders(const World& world) {
    return [&world] {
        for (const Family family : all_families) {
            if (world.forwarders(1, family).size() > 1 || world.forwarders(2, family).size() > 1)
                FAIL("two forwarders");
        }
    };
}

Message foreign_query(const char* source,
                      const Query& query = {.max_response = 10s, .robustness = 2, .interval = 125s}) {
    return {.source = ip(source), .destination = ip("224.0.0.1"), .body = query};
}

Message report_of(const Record& record) {
    return {.source = ip("10.0.1.9"), .destination = ip("224.0.0.22"), .body = Report{{record}}};
}

size_t general_queries(const World& world, unsigned router) {
    return std::ranges::count_if(world.queries, [&](const World::SentQuery& sent) {
        return sent.router == router && sent.query.group == IpAddress();
    });
}

TEST_CASE("a router alone on its LAN forwards within a second") {
    World world;
    world.add(1, {1, 2}).settings.receivers = {{video, {}, "lan2"}};
    world.start(1);
    world.run(700ms);
    CHECK(world[1].roles.shared.empty());
    CHECK(world.copies(1, camera, video) == Copies{{2, 1}});
}

TEST_CASE("two routers never both forward, whenever the second starts") {
    const auto delay = GENERATE(0ms, 1ms, 150ms, 450ms, 598ms, 599ms, 600ms, 601ms, 2000ms);
    const unsigned first = GENERATE(1, 2);
    World world;
    add_two_pairs(world);
    if (GENERATE(false, true)) world[3 - first].settings.receivers = {{video, {}, "lan1"}};
    world.start(first);
    world.run(delay, never_two_forwarders(world));
    world.start(3 - first);
    world.run(2500ms, never_two_forwarders(world));
    CHECK(world.forwarders(1).size() == 1);
}

TEST_CASE("the standby takes over, on either side") {
    World world;
    add_two_pairs(world);
    world.start_all();
    world.join(2, video);
    world.run(1s);
    REQUIRE(world.copies(1, camera, video) == Copies{{2, 1}});
    const unsigned victim = world.forwarders(GENERATE(1, 2)).front();

    CHECK(world[victim].roles.shared == world[victim].roles.designated);

    Duration allowed = 200ms;
    SECTION("when the forwarder dies") {
        world.kill(victim);
        allowed = 4200ms;
    }
    SECTION("when it stops") {
        world[victim].engine->withdraw(world.now);
    }
    SECTION("when it loses the domain") {
        world[victim].in_domain = false;
        world.publish_tables();
    }
    world.run(allowed, never_two_forwarders(world));
    CHECK(world.copies(1, camera, video) == Copies{{2, 1}});

    world.kill(victim);
    world[victim].in_domain = true;
    world.start(victim);
    world.run(5s, [&] { REQUIRE(world.copies(1, camera, video) == Copies{{2, 1}}); });
}

TEST_CASE("a restart that took too long leaves the role with the router that took over") {
    World world;
    add_two_pairs(world);
    world.start_all();
    REQUIRE(world[1].saved.at("edge") == "ipv4 lan1\nipv6 lan1\n");
    world.kill(1);
    world.run(5s);
    world.restart(1);
    world.run(5s, [&] { REQUIRE(world.forwarders(1) == Routers{2}); });
}

TEST_CASE("fixed flows and receivers work once, whichever routers of a LAN have them") {
    World world;
    add_two_pairs(world);
    const IpAddress decoy = ip("239.9.9.9");
    const bool overlay = GENERATE(true, false);
    const bool with_decoys = GENERATE(true, false);
    for (const unsigned id : {1, 2, 3, 4}) {
        Settings& settings = world[id].settings;
        settings.overlay.enabled = overlay;
        // With a fixed entry of its own, the other router is as good a forwarder.
        if (with_decoys && id <= 2) settings.flows = {{decoy, {}, {}, ids("3")}};
        if (with_decoys && id > 2) settings.receivers = {{decoy, {}, "lan2"}};
    }
    for (const unsigned id : GENERATE(Routers{1, 3}, Routers{2, 4}, Routers{1, 2, 3, 4})) {
        if (id <= 2) world[id].settings.flows.push_back({video, {}, {}, ids("3-4")});
        if (id > 2) world[id].settings.receivers.push_back({video, camera, "lan2"});
    }
    world.start_all();
    CHECK(world.copies(1, camera, video) == Copies{{2, 1}});
    CHECK(world.copies(1, other_camera, video).empty());
}

TEST_CASE("a standby's fixed flows reach the forwarder in many pages, and go when they are removed") {
    World world;
    add_two_pairs(world);
    world[1].settings.flows = {{video, {}, {}, ids("3")}};
    for (uint32_t i = 0; i < 300; ++i)
        world[2].settings.flows.push_back({IpAddress::v4(0xee000000 + i), {}, {}, ids("4")});
    world[2].settings.flows.push_back({video, {}, {}, ids("1000-2000")});
    world.start_all();
    REQUIRE(world.forwarders(1) == Routers{1});
    CHECK(world[1].flows.size() == 301);
    CHECK(world[1].flows.at({video}).egress.at({}) == ids("3,1000-2000"));
    world[2].settings.flows.clear();
    world.reconfigure(2);
    world.run(10ms);
    CHECK(world[1].flows.size() == 1);
}

TEST_CASE("RFC 9776 6.6.2: the lowest address queries, and the next takes over") {
    World world;
    add_two_pairs(world);
    world.start_all();
    world.queries.clear();
    world.run(130s);
    CHECK(general_queries(world, 1) > 0);
    CHECK(general_queries(world, 2) == 0);
    world.kill(1);
    world.run(5s);
    CHECK(general_queries(world, 2) > 0);
}

TEST_CASE("a foreign querier silences our queries, but not our forwarding") {
    World world;
    add_lone_routers(world, 2);
    world.start_all();
    world.join(2, video);
    world.put_on_lan(2, foreign_query("10.0.2.1", {.max_response = 1s, .robustness = 3, .interval = 10s}));
    world.queries.clear();
    world.run(20s);
    CHECK(world.copies(1, camera, video) == Copies{{2, 1}});
    world.leave(2, video);
    world.run(14s);
    CHECK(world.copies(1, camera, video).empty());
    CHECK(general_queries(world, 2) == 0);
    world.run(2s);  // 3 x 10 s + 5 s, by the adopted variables.
    CHECK(general_queries(world, 2) == 1);

    world.put_on_lan(2, foreign_query("0.0.0.0"));
    world.run(130s);
    CHECK(general_queries(world, 2) == 2);
}

TEST_CASE("RFC 9776 6.4.2: the queries about one group are merged") {
    World world;
    world.add(1, {1});
    world.start_all();
    Message message = report_of({RecordType::allow, video, {camera, other_camera}});
    auto& records = std::get<Report>(message.body).records;
    for (int round = 0; round < 20; ++round) {
        for (const RecordType type : {RecordType::allow, RecordType::block})
            records.push_back({type, video, {round % 2 == 0 ? camera : other_camera}});
    }
    world.queries.clear();
    world.put_on_lan(1, message);
    world.run(2100ms);
    REQUIRE(world.queries.size() == 2);
    CHECK(world.queries[1].at - world.queries[0].at == 1s);
    for (const auto& sent : world.queries) CHECK(sent.query.sources == std::vector{camera, other_camera});
    CHECK(world[1].flows.empty());
}

TEST_CASE("a member that vanishes times out after the Group Membership Interval") {
    World world;
    world.add(1, {1}).settings.timers = {.query_interval = 10s, .response_interval = 1s};
    world.start_all();
    world.join(1, video);
    world.vanish(1);
    world.run(21'900ms);
    CHECK(world[1].flows.size() == 1);
    world.run(200ms);
    CHECK(world[1].flows.empty());
}

TEST_CASE("a program on a router is served by the LAN's forwarder, once") {
    World world;
    add_two_pairs(world);
    world.start_all();
    const unsigned member = GENERATE(1, 2);
    world.put_on_lan(1, report_of({RecordType::to_exclude, video}), member);
    world.run(10ms);
    CHECK(world[1].flows.at({video}).receivers ==
          std::vector<bier::Receiver>{{IfIndex(1), member == 2, member == 1}});
    CHECK(world[2].flows.at({video}).receivers.empty());
    world.put_on_lan(1, report_of({RecordType::to_include, video}), member);
    world.run(member == 1 ? 10ms : 2100ms);
    CHECK(world[1].flows.empty());
}

TEST_CASE("what a link may not ask for is refused and counted") {
    World world;
    Settings& settings = world.add(1, {1, 2}).settings;
    settings.max_groups_per_interface = 2;
    settings.max_groups = 3;
    world.start_all();
    const Tally& rejected = world[1].engine->rejected();

    Message message = report_of({RecordType::to_exclude, video});
    std::string reason = "overlay-from-outside";
    SECTION("a message for the overlay") {
        message.destination = settings.overlay.ipv4.reports;
    }
    SECTION("a message with the overlay's extension") {
        message.extensions = {{65534, {0, 0, 0, 2}}};
    }
    SECTION("a join of an overlay group") {
        message = report_of({RecordType::to_exclude, settings.overlay.ipv4.queries});
    }
    SECTION("a report from beyond the link") {
        message.ttl = 2;
        reason = "bad-ttl";
    }
    SECTION("a hello by unicast") {
        const Hello hello{.candidate = {.id = {{9}, {}}, .claim = Claim::firm}, .hold_time = 4s};
        message.destination = ip("10.0.1.11");
        message.body = RouterAdvertisement{125s, 2, hello.encode()};
        reason = "bad-hello";
    }
    SECTION("MLD from a global address") {
        message = {.source = ip("2001:db8::9"),
                   .destination = ip("ff02::16"),
                   .body = Report{{{RecordType::to_exclude, ip("ff05::5")}}}};
        reason = "not-link-local";
    }
    SECTION("an any-source join in the SSM range") {
        message = report_of({RecordType::to_exclude, ip("232.1.1.1")});
        reason = "any-source-in-ssm";
    }
    SECTION("groups beyond the limits") {
        for (const char* group : {"239.0.0.1", "ff05::2", "239.0.0.3"}) world.join(2, ip(group));
        world.join(1, ip("239.0.0.4"));
        world.run(10ms);
        CHECK(world[1].flows.size() == 3);
        CHECK(world[1].engine->problems(world.now).size() == 2);
        reason = "group-limit";
    }
    const uint64_t before = rejected[reason];
    const auto flows = world[1].flows;
    world.put_on_lan(1, message);
    world.run(10ms);
    CHECK(rejected[reason] == before + 1);
    CHECK(world[1].flows == flows);
}

}  // namespace
}  // namespace bierd::edge
