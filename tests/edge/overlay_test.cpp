#include <random>

#include "edge/scenario.h"

namespace bierd::edge {
namespace {

TEST_CASE("a join crosses the domain at once and a leave within 3 s, in every mix of families") {
    World world;
    world.prefix_family = GENERATE(Family::ipv4, Family::ipv6);
    const bool v4 = GENERATE(true, false);
    const IpAddress group = v4 ? video : ip("ff05::5");
    const IpAddress source = v4 ? camera : ip("2001:db8:1::50");
    add_lone_routers(world, 3);
    world.start_all();

    world.join(2, group);
    world.join(2, group, {.exclude = true}, 1);
    world.run(5ms);
    CHECK(world.copies(1, source, group) == Copies{{2, 1}});
    CHECK(world[1].flows.at({group}).egress.at({}) == ids("2"));

    world.leave(2, group, 1);
    world.run(5s, [&] { REQUIRE(world.copies(1, source, group).size() == 1); });
    world.leave(2, group);
    world.run(2100ms);
    for (const unsigned id : {1, 2, 3}) CHECK(world[id].flows.empty());
}

TEST_CASE("the ingress sets exactly the bits of those who want each source") {
    World world;
    add_lone_routers(world, 4);
    world.start_all();
    world.join(2, video, {false, {camera}});
    world.join(3, video, {true, {camera}});
    world.join(4, video);
    world.run(50ms);
    CHECK(world[1].flows.at({video, camera}).egress.at({}) == ids("2,4"));
    CHECK(world[1].flows.at({video}).egress.at({}) == ids("3,4"));
    CHECK(world.copies(1, other_camera, video) == Copies{{3, 1}, {4, 1}});
}

TEST_CASE("random joins and leaves settle to what the hosts want, though the domain loses a third") {
    std::mt19937 random(GENERATE(1, 2, 3));
    World world;
    add_lone_routers(world, 3);
    for (const unsigned id : {1, 2, 3}) {
        world[id].settings.overlay.query_interval = 2s;
        world[id].settings.timers = {.query_interval = 4s, .response_interval = 1s};
    }
    world.loses_in_domain = [&] { return random() % 3 == 0; };
    world.start_all();
    std::map<std::pair<unsigned, unsigned>, Filter> hosts;
    for (int round = 0; round < 60; ++round) {
        const std::pair<unsigned, unsigned> host(2 + random() % 2, random() % 2);
        Filter& filter = hosts[host] = {.exclude = random() % 3 == 0};
        for (const IpAddress& source : {camera, other_camera}) {
            if (random() % 2 == 0) filter.sources.insert(source);
        }
        world.join(host.first, video, filter, host.second);
        world.run(random() % 800 * 1ms);
    }
    world.run(45s);
    for (const IpAddress& source : {camera, other_camera, ip("10.0.1.52")}) {
        Copies expected;
        std::vector<bier::BfrId> bits;
        for (const auto& [host, filter] : hosts) {
            if (filter.admits(source) && expected.emplace(host.first, 1).second)
                bits.emplace_back(host.first);
        }
        CHECK(world.copies(1, source, video) == expected);
        const auto& flows = world[1].flows;
        const auto found =
            flows.contains({video, source}) ? flows.find({video, source}) : flows.find({video});
        bier::Flow flow = found == flows.end() ? bier::Flow{} : found->second;
        CHECK(flow.egress[{}] == bits);
    }
}

TEST_CASE("RFC 9776 5.1: a source is repeated three times, however busy its group stays") {
    World world;
    add_lone_routers(world, 2);
    world.start_all();
    const auto longest_while_zapping = [&](uint32_t first) {
        world.longest_domain_packet = 0;
        for (uint32_t source = first; source < first + 20; ++source) {
            world.join(2, video, {false, {IpAddress::v4(source)}});
            world.run(400ms);
        }
        return world.longest_domain_packet;
    };
    longest_while_zapping(100);
    const size_t settled = longest_while_zapping(200);
    REQUIRE(settled > 0);
    CHECK(longest_while_zapping(300) <= settled);
}

TEST_CASE("a router in two sub-domains gets one copy") {
    World world;
    add_lone_routers(world, 3);
    world[1].sub_domains = world[2].sub_domains = {0, 1};
    world[3].sub_domains = {1};
    if (GENERATE(false, true)) world[1].settings.flows = {{video, {}, bier::SubDomainId(1), ids("102")}};
    world.start_all();
    world.join(2, video);
    world.join(3, video);
    world.run(2s, [&] { REQUIRE(world.copies(1, camera, video)[2] <= 1); });
    CHECK(world.copies(1, camera, video) == Copies{{2, 1}, {3, 1}});
}

TEST_CASE("joins go when their BFER does, and a BFER that appears learns them at once") {
    World world;
    add_lone_routers(world, 2);
    world.start_all();
    world.join(2, video);
    world.run(2s);
    world[2].in_domain = false;
    world.publish_tables();
    world.run(1ms);
    CHECK(world[1].flows.empty());

    world.run(20s);
    world[2].in_domain = true;
    world.publish_tables();
    world.run(5ms);
    CHECK(world.copies(1, camera, video) == Copies{{2, 1}});

    SECTION("and they expire if it falls silent") {
        world.kill(2);
        world.run(140s);
        CHECK(world[1].flows.empty());
    }
}

TEST_CASE("a restart loses nothing, however late the tables come") {
    World world;
    add_lone_routers(world, 2);
    world.add(3, {2});
    world.start_all();
    world.join(1, video);
    world.join(2, video, {true, {camera}});
    world.join(2, video, {false, {camera}}, 1);
    world.run(3s);
    const auto unharmed = [&] {
        REQUIRE(world.copies(1, camera, video) == Copies{{2, 1}});
        REQUIRE(world.copies(2, camera, video) == Copies{{1, 1}});
    };
    const auto flows = world[2].flows;
    REQUIRE(world[2].saved.at("edge") == "ipv4 lan2\nipv6 lan2\n");

    world[2].engine.reset();
    world.run(1s, unharmed);
    world[2].has_tables = false;
    world.restart(2);
    world.run(GENERATE(0s, 100s), unharmed);
    CHECK_FALSE(world[2].engine->is_synchronised());
    world[2].has_tables = true;
    world.publish_tables();
    world.run(1400ms, unharmed);
    world[2].flows.clear();  // The new process's flows alone must do.
    world.run(200ms);
    CHECK(world[2].engine->is_synchronised());
    CHECK(world[2].flows == flows);
    world.run(5s, unharmed);
}

TEST_CASE("a restarting ingress waits for a BFER that restarts too, but not for ever") {
    World world;
    add_lone_routers(world, 2);
    world.start_all();
    world.join(2, video);
    world.run(2s);
    REQUIRE(world[1].saved.at("overlay") == "0 2\n");
    world[2].has_tables = false;
    for (const unsigned id : {1, 2}) world.restart(id);
    world[1].flows.clear();
    world.run(5s);
    CHECK_FALSE(world[1].engine->is_synchronised());

    SECTION("it answers") {
        world[2].has_tables = true;
        world.publish_tables();
        world.run(300ms);
        CHECK(world[1].flows.contains({video}));
    }
    SECTION("it never does") {
        world.run(7s);
    }
    CHECK(world[1].engine->is_synchronised());
}

TEST_CASE("fixed flows and receivers work with the overlay off, and joins stay local") {
    World world;
    world.add(1, {1, 4});
    world.add(2, {2});
    world.add(3, {3});
    for (const unsigned id : {1, 2, 3}) world[id].settings.overlay.enabled = false;
    world[1].settings.flows = {{video, camera, {}, ids("1-2")}};
    world[2].settings.receivers = {{video, {}, "lan2"}};
    world.start_all();
    world.join(3, video);
    world.join(4, video);
    world.run(1s);
    CHECK(world.copies(1, camera, video) == Copies{{2, 1}, {4, 1}});
    CHECK(world.copies(1, other_camera, video) == Copies{{4, 1}});
    CHECK(world.domain_packets == 0);
    CHECK(world[1].roles.overlay_groups.empty());

    for (const unsigned id : {1, 3}) {
        world[id].settings.overlay.enabled = true;
        world.reconfigure(id);
    }
    world.run(200ms);
    CHECK(world.copies(1, camera, video) == Copies{{2, 1}, {3, 1}, {4, 1}});
    world[3].engine->withdraw(world.now);
    world.run(5ms);
    CHECK(world[3].flows.empty());
    CHECK(world[1].flows.at({video, camera}).egress.at({}) == ids("2"));
}

TEST_CASE("a router that enters a second sub-domain still gets one copy") {
    World world;
    add_lone_routers(world, 2);
    world[1].sub_domains = {0, 1};
    world[2].sub_domains = {1};
    world.start_all();
    world.join(2, video);
    world.run(2s);
    // The source of its reports is its prefix in the lowest sub-domain, so that changes.
    world[2].sub_domains = {0, 1};
    world.publish_tables();
    world.run(20s, [&] { REQUIRE(world.copies(1, camera, video) == Copies{{2, 1}}); });
}

TEST_CASE("a router whose identity changes is one router, even before it has spoken in every sub-domain") {
    const Bfer first{bier::SubDomainId(0), bier::BfrId(2)};
    const Bfer second{bier::SubDomainId(1), bier::BfrId(7)};
    Identities identities;
    for (const Bfer& bfer : {first, second}) identities.hear(bfer, ip("0.0.0.2"));
    CHECK(identities.hear(second, ip("0.0.0.9")) == std::set{first, second});
    CHECK(identities.all().at(first) == ip("0.0.0.9"));

    // It was another router that took over the one id.
    CHECK(identities.hear(first, ip("0.0.0.2")) == std::set{first});
    CHECK(identities.all().at(second) == ip("0.0.0.9"));
}

TEST_CASE("long source lists are split, and survive their renewal") {
    World world;
    add_lone_routers(world, 2);
    world.start_all();
    const IpAddress group = ip("ff3e::1");
    Filter filter;
    for (int i = 1; i <= 200; ++i) filter.sources.insert(ip(fmt::format("2001:db8::{}", i)));
    world.join(2, group, filter);
    world.run(50ms);
    world.run(25s, [&] { REQUIRE(world[1].flows.size() == 200); });
}

TEST_CASE("10,000 groups cross the domain in few packets") {
    World world;
    add_lone_routers(world, 2);
    world.start_all();
    world.domain_packets = 0;
    std::vector<Record> records;
    records.reserve(10'000);
    for (uint32_t i = 0; i < 10'000; ++i)
        records.push_back({RecordType::to_exclude, IpAddress::v4(0xef000000 + i)});
    for (const Report& report : pack_reports(records)) {
        world.put_on_lan(2, {.source = ip("10.0.2.9"), .destination = ip("224.0.0.22"), .body = report});
    }
    world.run(20ms);
    CHECK(world[1].flows.size() == 10'000);
    CHECK(world.domain_packets < 100);
}

TEST_CASE("a router without edge interfaces keeps no timer") {
    Engine engine({}, {.router_id = {1}, .restarting = true}, Time());
    engine.set_tables(std::make_shared<bier::Tables>(), Time());
    engine.advance(Time());
    CHECK(engine.is_synchronised());
    CHECK(engine.next_deadline() == never);
}

}  // namespace
}  // namespace bierd::edge
