#include "ospf/puppet.h"

namespace bierd::ospf::test {
namespace {

/// R1 to R4 of RFC 8444, figure 1.
sim::Blueprint figure_1() {
    return sim::Blueprint{4}.link(0, 1, 10, 1).link(1, 2, 10, 0).link(2, 3, 10, 2);
}

/// For each advertiser of a BFR-prefix: the index of its topology, our distance to it, and the cost beyond
/// it.
using Advertisers = std::multiset<std::array<underlay::Cost, 3>>;

Advertisers advertisers_of(const underlay::View& view, const IpPrefix& prefix) {
    const auto found = std::ranges::find(view.announcements, prefix, &bier::Announcement::prefix);
    Advertisers all;
    for (const auto& [place, cost] : view.reach.at(found - view.announcements.begin()).advertisers)
        all.insert({place.topology, view.topologies.at(place.topology).paths.distance(place.vertex), cost});
    return all;
}

}  // namespace

TEST_CASE("RFC 8444 §2.3: border routers carry BIER through the areas of figure 1, and are BFRs in each") {
    FOR_EVERY_FLAVOUR(flavour);
    Domain domain(flavour, figure_1());
    domain.bring_up();
    for (size_t from = 0; from < 4; ++from) {
        CHECK(domain.problem_kinds(from).empty());
        for (size_t to = 0; to < 4; ++to) {
            if (from == to) continue;
            CAPTURE(from, to);
            CHECK(domain.route(from, domain.loopback(to)).value().metric ==
                  10 * (std::max(from, to) - std::min(from, to)));
            CHECK(domain.bfr(from, to).value().encapsulations ==
                  domain.router(to).announcements[0].advertisements[0].encapsulations);
            const bier::NextHop hop = only_next_hop(domain, flavour, from, to);
            CHECK(hop.bfr_nbr == domain.loopback(to > from ? from + 1 : from - 1).address);
            CHECK_FALSE(hop.tunnel);
        }
    }
    CHECK(domain.route(3, domain.loopback(0)).value().type == "inter-area");
}

TEST_CASE("RFC 8444 §2.3: a border router withdraws a BIER sub-TLV when it or its path goes") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, figure_1());
    domain.bring_up();
    const bool cut = GENERATE(true, false);
    if (cut) {
        domain.set_up(0, false);
    } else {
        domain.announce(0, {});
    }
    domain.run_for(1s);
    CHECK_FALSE(domain.bfr(3, 0));
    CHECK(domain.route(3, domain.loopback(0)).has_value() == !cut);
}

TEST_CASE("RFC 8444 §2.3: a border router copies the whole sub-TLV, unknown parts included") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, figure_1());
    Puppet puppet(domain, flavour, 0);
    const Bytes sub_tlv = hex(
        flavour.is_v2() ? "0009 001c 00 00 0063 00 00 abcd 000a 0008 01 f003e8 3fffffff 1234 0003 aabbcc00"
                        : "8000 001c 00 00 0063 00 00 abcd 8001 0008 01 f003e8 3fffffff 1234 0003 aabbcc00");
    if (flavour.is_v2()) {
        puppet.send(10, 0x07000001,
                    Writer().bytes(hex("0001 0028 01 20 00 40 0aff0001")).bytes(sub_tlv).take());
    } else {
        const Bytes start = hex(
            "0000 a021 00000000 0aff0001 0006 0038 00000000 80 22 0000 20010db8 00000000 00000000 00000001");
        puppet.send(0xa029, 1, Writer().bytes(start).bytes(sub_tlv).take());
    }
    CHECK(domain.bfr(3, 0).value().bfr_id == bier::BfrId(99));
    CHECK(std::ranges::any_of(domain.recorded, [&](const auto& sent) {
        return sent.first == 2 && sent.second.header.key.router == domain.router(2).id &&
               !std::ranges::search(sent.second.body, sub_tlv).empty();
    }));
}

TEST_CASE("RFC 8444 §2.3: of two border routers, the one on the best path is the exit") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour,
                  sim::Blueprint{4}.link(0, 1, 10, 1).link(0, 2, 10, 1).link(1, 3, 5, 0).link(2, 3, 7, 0));
    domain.bring_up();
    CHECK(only_next_hop(domain, flavour, 0, 3).bfr_nbr == domain.loopback(1).address);
    domain.configure(1, 2, [](auto& interface) { interface.cost = 7; });
    domain.run_for(1s);
    CHECK(domain.route(0, domain.loopback(3)).value().gateways.size() == 2);
    domain.set_up(2, false);
    domain.run_for(1s);
    CHECK(only_next_hop(domain, flavour, 0, 3).bfr_nbr == domain.loopback(2).address);
}

TEST_CASE("RFC 5286 §6.1: the view has every advertiser that the routers of each area choose among") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour,
                  sim::Blueprint{4}.link(0, 1, 10, 1).link(0, 2, 11, 1).link(1, 3, 5, 0).link(2, 3, 7, 0));
    domain.bring_up();
    CHECK(advertisers_of(*domain.view(0), domain.loopback(3)) == Advertisers{{0, 10, 5}, {0, 11, 7}});
    // The backbone comes first. In area 1, a border router is an advertiser itself.
    CHECK(advertisers_of(*domain.view(1), domain.loopback(3)) ==
          Advertisers{{0, 5, 0}, {1, 0, 5}, {1, 21, 7}});
}

TEST_CASE("OSPF: a border router that passes on no BIER is named only if it hides a BFR") {
    Domain domain(version_2, sim::Blueprint{4}.link(0, 1, 10, 1).link(1, 2, 10, 1).link(2, 3, 10, 0));
    domain.announce(0, {});
    Puppet puppet(domain, version_2, border_flag);
    puppet.send(3, ip("192.0.2.7").to_u32(), hex("ffffffff 00000005"));
    CHECK(domain.route(1, prefix("192.0.2.7/32")).value().metric == 15);
    CHECK(domain.problem_kinds(1).empty());

    puppet.send(3, domain.loopback(3).address.to_u32(), hex("ffffffff 00000005"));
    CHECK_FALSE(domain.bfr(1, 3));
    CHECK(domain.problem_kinds(1) == Texts{"border-router-without-bier"});

    puppet.send(3, domain.loopback(3).address.to_u32(), hex("ffffffff 00000050"));
    CHECK(domain.bfr(1, 3));
    CHECK(domain.problem_kinds(1).empty());
}

TEST_CASE("OSPF: a stub area avoids the default route of a border router that is drained or cut off") {
    FOR_BOTH_VERSIONS(flavour);
    // 0 is the backbone's, 1 and 2 are border routers, and 3 is nearer to 1.
    Domain domain(flavour, sim::Blueprint{4}.link(0, 1).link(0, 2).link(1, 3, 10, 1).link(2, 3, 20, 1));
    for (const size_t router : {1, 2, 3})
        domain.configure(router, [](Settings& settings) { settings.areas = {{.id = {1}, .stub = true}}; });
    domain.bring_up();
    const auto default_cost = [&] {
        domain.run_for(1s);
        return domain.route(3, {IpAddress(flavour.family, {}), 0}).value().metric;
    };
    CHECK(default_cost() == 11);
    if (GENERATE(true, false)) {
        domain.set_up(0, false);
    } else {
        domain.configure(1, [](Settings& settings) { settings.stub_router = true; });
    }
    CHECK(default_cost() == 21);
    domain.set_up(3, false);
    CHECK(default_cost() == 11 + 0xffff);
}

TEST_CASE("RFC 7684 §2.1: of one router's TLVs for a prefix, that with the lowest opaque ID counts") {
    Domain domain(version_2, sim::chain(2));
    Puppet puppet(domain, version_2, 0);
    puppet.send(10, 0x07000005, hex("0001 0014 01 20 00 40 0aff0001 0009 0008 00 00 0005 00000000"));
    CHECK(domain.bfr(1, 0).value().bfr_id == bier::BfrId(1));
    puppet.send(10, 0x07000000, hex("0001 0014 01 20 00 40 0aff0001 0009 0008 00 00 0009 00000000"));
    CHECK(domain.bfr(1, 0).value().bfr_id == bier::BfrId(9));
}

TEST_CASE("RFC 8444 §2: an advertisement that is ignored is still flooded") {
    FOR_BOTH_VERSIONS(flavour);
    using Change = std::function<void(bier::Advertisement&)>;
    const auto [reason, change] = GENERATE(table<std::string_view, Change>({
        {"bar-mismatch", [](auto& advertisement) { advertisement.bar = 240; }},
        {"ipa-mismatch", [](auto& advertisement) { advertisement.ipa = 1; }},
        {"mt-id-mismatch", [](auto& advertisement) { advertisement.mt_id = 5; }},
        {"bsl-illegal", [](auto& advertisement) { advertisement.encapsulations[0].bsl.code = 8; }},
        {"range-too-long",
         [](auto& advertisement) { advertisement.encapsulations[0].first_id = bier::BiftId(0xffffe); }},
    }));
    Domain domain(flavour, sim::chain(3));
    domain.advertise(0, change);
    domain.start_all();
    domain.run_for(500ms);
    CHECK(to_string(domain.bfr(2, 0).value().ignored.value().reason) == reason);
}

TEST_CASE("RFC 2328 §16.4: external routes of both types cross areas, but do not enter a stub area") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, figure_1());
    for (const size_t router : {2, 3}) {
        domain.configure(router, [](Settings& settings) {
            settings.areas = {{.id = {2}, .stub = true, .default_cost = 4}};
        });
    }
    Puppet puppet(domain, flavour, boundary_flag);
    const IpPrefix first = prefix(flavour.is_v2() ? "198.51.100.0/24" : "2001:db8:e1::/48");
    const IpPrefix second = prefix(flavour.is_v2() ? "203.0.113.0/24" : "2001:db8:e2::/48");
    if (flavour.is_v2()) {
        puppet.send(5, first.address.to_u32(), hex("ffffff00 00000007 00000000 00000000"));
        puppet.send(5, second.address.to_u32(), hex("ffffff00 80000007 0a000063 00000000"));
    } else {
        puppet.send(0x4005, 1, hex("00000007 30 00 0000 20010db8 00e10000"));
        puppet.send(0x4005, 2,
                    hex("06000007 30 00 0000 20010db8 00e20000 20010db8 00010000 00000000 00000063"));
    }
    const Gateway towards_1{IfIndex(2), domain.router(1).next_hop_address(1, flavour.family)};
    CHECK(domain.route(2, first) == underlay::Route{first, 27, "external-1", {towards_1}});
    CHECK(domain.route(2, second) == underlay::Route{second, 7, "external-2", {towards_1}});
    const Gateway forwarder{IfIndex(2), ip(flavour.is_v2() ? "10.0.0.99" : "2001:db8:1::63")};
    CHECK(domain.route(1, second).value().gateways == std::vector{forwarder});

    CHECK(domain.lsas(3, "external", 0).empty());
    CHECK(domain.route(3, {IpAddress(flavour.family, {}), 0}).value().metric == 14);
    CHECK(domain.bfr(3, 0));
}

TEST_CASE("OSPFv3: a BIER sub-TLV is read from an External-Prefix TLV") {
    Domain domain(version_3_full, sim::chain(2));
    Puppet(domain, version_3_full, boundary_flag)
        .send(0xc025, 1,
              hex("0005 0024 04000007 80 00 0000 20010db8 00000000 00000000 00000063 8000 0008 00 00 0063 "
                  "00000000"));
    const auto view = domain.view(1);
    REQUIRE(view->announcements.size() == 2);
    CHECK(view->announcements[1] ==
          bier::Announcement{prefix("2001:db8::63/128"), {{.bfr_id = bier::BfrId(99)}}});
    CHECK(view->reach[1].identities.empty());
    CHECK(view->reach[1].exits == view->reach[0].identities);
    CHECK(advertisers_of(*view, prefix("2001:db8::63/128")) == Advertisers{{0, 10, 0}});
}

TEST_CASE("RFC 6987: a stub router stays reachable, and carries transit only as a last resort") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::Blueprint{3}.link(0, 1).link(1, 2).link(0, 2, 500));
    domain.bring_up();
    domain.configure(1, [](Settings& settings) { settings.stub_router = true; });
    domain.run_for(500ms);
    CHECK(domain.route(0, domain.loopback(1)).value().metric == 10);
    CHECK(domain.route(0, domain.loopback(2)).value().metric == 500);
    domain.set_up(2, false);
    domain.run_for(500ms);
    CHECK(domain.route(0, domain.loopback(2)).value().metric == 10 + 0xffff);
}

TEST_CASE("RFC 4915: a sub-domain in another topology leaves links out, in its own area and beyond") {
    Domain domain(version_2,
                  sim::Blueprint{5}.link(0, 2).lan({0, 1}).link(1, 2).link(2, 3, 10, 1).link(3, 4, 10, 1));
    domain.configure_all_interfaces([](auto& interface) { interface.topologies = {{32}}; });
    domain.configure(0, 0, [](auto& interface) { interface.topologies.clear(); });
    for (size_t router = 0; router < 5; ++router)
        domain.advertise(router, [](auto& advertisement) { advertisement.mt_id = 32; });
    domain.bring_up();
    CHECK(domain.route(0, domain.loopback(4)).value().metric == 30);
    CHECK(only_next_hop(domain, version_2, 0, 2).bfr_nbr == domain.loopback(1).address);
    CHECK(only_next_hop(domain, version_2, 0, 4).bfr_nbr == domain.loopback(1).address);
    CHECK(only_next_hop(domain, version_2, 2, 0).bfr_nbr == domain.loopback(1).address);
    CHECK(only_next_hop(domain, version_2, 4, 0).bfr_nbr == domain.loopback(3).address);

    const auto view = domain.view(0);
    CHECK(view->topologies.at(0).carries_unicast);
    CHECK_FALSE(view->topologies.at(1).carries_unicast);
    CHECK(advertisers_of(*view, domain.loopback(2)) == Advertisers{{0, 10, 0}, {1, 20, 0}});
}

TEST_CASE("OSPF: a BFR-prefix is advertised though its interface is not listed, as is a passive subnet") {
    FOR_EVERY_FLAVOUR(flavour);
    Domain domain(flavour, sim::chain(3));
    domain.configure(1, [](Settings& settings) { settings.interfaces.erase("lo"); });
    domain.configure(1, 1, [](auto& interface) { interface.passive = true; });
    domain.start_all();
    domain.run_for(500ms);
    CHECK(domain.bfr(0, 1).value().is_bfer);
    CHECK(domain.route(0, prefix(flavour.family == Family::ipv4 ? "10.0.1.0/24" : "2001:db8:1:1::/64"))
              .value()
              .metric == 20);
    CHECK(domain.state(2, 1) == "Down");
}

TEST_CASE("OSPF: other code points hide BIER, and a reload brings it back") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(2));
    const auto as_holo = [](Settings& settings) { settings.code_points = {42, 41, 42}; };
    domain.configure(0, as_holo);
    domain.start_all();
    domain.run_for(500ms);
    CHECK_FALSE(domain.bfr(1, 0));
    domain.configure(1, as_holo);
    CHECK(domain.converge(1s) == no_fault);
}

}  // namespace bierd::ospf::test
