// Whose a BFR-prefix is, and where BIER packets for it go, when the unicast route alone does not tell.
#include "ospf/puppet.h"

namespace bierd::ospf::test {
namespace {

/// As `ip address add LOOPBACK peer LOOPBACK`, which makes the peer's BFR-prefix a stub of this router.
void add_peer_address(Domain& domain, size_t router, size_t wire, size_t peer) {
    domain.change_links(router, [&](Links& links) {
        links.at(domain.router(router).port_on(wire).index)
            .addresses.push_back({domain.loopback(router), domain.loopback(peer).address});
    });
}

void take_bfr_prefix(Domain& domain, size_t router, size_t from) {
    auto announcements = domain.router(router).announcements;
    announcements.at(0).prefix = domain.loopback(from);
    domain.announce(router, announcements);
}

/// Puts every sub-domain and every link into topology 32, but for one end of one wire.
void use_topology_32(Domain& domain, size_t but_router, size_t but_wire) {
    domain.configure_all_interfaces([](auto& interface) { interface.topologies = {{32}}; });
    domain.configure(but_router, but_wire, [](auto& interface) { interface.topologies.clear(); });
    for (size_t router = 0; router < domain.size(); ++router)
        domain.advertise(router, [](auto& advertisement) { advertisement.mt_id = 32; });
}

/// A backbone of four routers, and two areas of two more that hang on any of those.
sim::Blueprint random_areas(sim::Random& random) {
    const auto cost = [&] { return static_cast<uint32_t>(1 + random.below(4)); };
    sim::Blueprint blueprint{8};
    for (size_t router = 0; router < 4; ++router) blueprint.link(router, (router + 1) % 4, cost());
    for (const uint32_t area : {1, 2}) {
        const size_t first = 2 + 2 * area;
        const size_t border = random.below(4);
        blueprint.link(first, first + 1, cost(), area).link(first, border, cost(), area);
        blueprint.link(first + 1, random.below(4), cost(), area);
        blueprint.link(border, (border + 1 + random.below(3)) % 4, cost(), area);
    }
    return blueprint;
}

/// Follows every path of the BIFTs.
bool arrives(const Domain& domain, const std::vector<bier::Bifts>& bifts, size_t from, size_t to,
             size_t ttl) {
    if (from == to) return true;
    const bier::Entry* entry = bifts[from].find(bier::BfrId(to + 1));
    if (ttl == 0 || entry == nullptr || bifts[from].paths_of(*entry).empty()) return false;
    return std::ranges::all_of(bifts[from].paths_of(*entry), [&](const auto& path) {
        const bier::NextHop& hop = bifts[from].next_hops.at(path.primary);
        size_t next = 0;
        while (domain.loopback(next).address != hop.bfr_nbr) ++next;
        return !hop.tunnel && arrives(domain, bifts, next, to, ttl - 1);
    });
}

void check_areas_with_peer_addresses(uint64_t seed) {
    const Flavour flavour = std::array{version_2, version_3, version_3_ipv4_full}.at(seed % 3);
    CAPTURE(seed, flavour);
    sim::Random random(seed);
    Domain domain(flavour, random_areas(random));
    for (size_t router = 0; router < domain.size(); ++router) {
        const std::vector<sim::Port> ports = domain.router(router).ports;
        const AreaId home{ports.at(random.below(ports.size())).area};
        domain.configure(router, [&](Settings& settings) { settings.interfaces["lo"].area = home; });
        for (const sim::Port& port : ports) {
            const auto& ends = domain.blueprint().wires[port.wire].ends;
            if (random.chance(0.7))
                add_peer_address(domain, router, port.wire, ends[0].router + ends[1].router - router);
        }
    }
    domain.bring_up();
    domain.run_for(2s);
    std::vector<bier::Bifts> bifts;
    bifts.reserve(domain.size());
    for (size_t router = 0; router < domain.size(); ++router)
        bifts.push_back(sim::compile_bifts(domain, router, flavour.protocol));
    for (size_t from = 0; from < domain.size(); ++from) {
        CAPTURE(from);
        CHECK(domain.problem_kinds(from) == Texts{});
        for (size_t to = 0; to < domain.size(); ++to) {
            CAPTURE(to);
            CHECK(arrives(domain, bifts, from, to, domain.size()));
        }
    }
}

}  // namespace

TEST_CASE("OSPF: with peer addresses in random areas, every BFER is reached and doctor has nothing to say") {
    // In 71, two border routers have their unicast routes to a third through different areas.
    check_areas_with_peer_addresses(GENERATE(range(0, 9), 71));
}

TEST_CASE("OSPF: the same areas with many seeds", "[.soak]") {
    check_areas_with_peer_addresses(GENERATE(range(9, 1500)));
}

TEST_CASE("RFC 8444 §2.3: a BFR-prefix that is also the neighbour's stub leads to its BFR from every area") {
    FOR_EVERY_FLAVOUR(flavour);
    // The loopback of router 0 is in the area of its first wire, and so in that of the stub or in another.
    const auto blueprint = GENERATE(values<sim::Blueprint>({
        sim::Blueprint{4}.link(0, 1, 10, 1).link(1, 2, 10, 0).link(2, 3, 10, 2),
        sim::Blueprint{5}.link(0, 4, 10, 0).link(0, 1, 10, 1).link(1, 2, 10, 1).link(2, 3, 10, 1),
        sim::Blueprint{5}.link(0, 4, 10, 1).link(0, 1, 10, 0).link(1, 2, 10, 0).link(2, 3, 10, 2),
    }));
    CAPTURE(blueprint.routers, blueprint.wires[0].area);
    Domain domain(flavour, blueprint);
    add_peer_address(domain, 1, domain.router(0).ports.back().wire, 0);
    domain.bring_up();
    for (size_t router = 1; router < 4; ++router) {
        CAPTURE(router);
        const bier::NextHop hop = only_next_hop(domain, flavour, router, 0);
        CHECK(hop.bfr_nbr == domain.loopback(router - 1).address);
        CHECK_FALSE(hop.tunnel);
        CHECK(domain.problem_kinds(router).empty());
    }
}

TEST_CASE("OSPF: a border router that has a stub for a BFR-prefix and also summarises it is not that BFR") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::Blueprint{3}.link(0, 1, 10, 0).link(0, 1, 20, 1).link(1, 2, 10, 1));
    add_peer_address(domain, 1, 1, 0);
    domain.bring_up();
    CHECK(only_next_hop(domain, flavour, 2, 0).bfr_nbr == domain.loopback(1).address);
    CHECK(domain.problem_kinds(2).empty());
}

TEST_CASE("RFC 8444 §2.3: a neighbour's stub does not hide a BFR whose own stub costs more") {
    Domain domain(version_2, sim::Blueprint{4}.link(0, 1, 10, 1).link(1, 2, 10, 1).link(2, 3, 10, 0));
    add_peer_address(domain, 1, 0, 0);
    // A link to router 1, and the loopback at cost 10.
    Puppet(domain, version_2, 0)
        .send(1, domain.router(0).id.value,
              hex("00000002  0aff0002 0a000001 01 00 000a  0aff0001 ffffffff 03 00 000a"));
    CHECK(domain.route(3, domain.loopback(0)).value().metric == 30);
    for (size_t router = 1; router < 4; ++router)
        CHECK(only_next_hop(domain, version_2, router, 0).bfr_nbr == domain.loopback(router - 1).address);
}

TEST_CASE("RFC 3509 §2.2: a border router with no backbone neighbour in a topology uses other summaries") {
    Domain domain(version_2, sim::Blueprint{4}.link(0, 1, 10, 1).link(1, 2, 10, 1).link(2, 3).link(1, 3));
    use_topology_32(domain, GENERATE(1, 3), 3);
    domain.bring_up();
    for (size_t router = 0; router < 3; ++router)
        CHECK(only_next_hop(domain, version_2, router, 3).bfr_nbr == domain.loopback(router + 1).address);
    CHECK(domain.route(1, domain.loopback(3)).value().metric == 10);
    CHECK(domain.problem_kinds(1).empty());
}

TEST_CASE("OSPF: a stub area's default route is a last resort in the topologies that lack the backbone") {
    Domain domain(version_2, sim::Blueprint{3}.link(0, 1, 10, 1).link(1, 2));
    for (const size_t router : {0, 1})
        domain.configure(router, [](Settings& settings) { settings.areas = {{.id = {1}, .stub = true}}; });
    use_topology_32(domain, 1, 1);
    domain.record_updates();
    domain.bring_up();
    Bytes summary;
    for (const auto& [sender, lsa] : domain.recorded) {
        if (lsa.header.key == LsaKey{3, domain.router(1).id, 0}) summary = lsa.body;
    }
    CHECK(summary == hex("00000000 00 000001 20 010000"));
}

TEST_CASE("RFC 2328 §16.2: a BFR beyond a split in the backbone is named") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::Blueprint{4}.link(0, 1).link(1, 2, 10, 1).link(2, 3).link(0, 3));
    domain.bring_up();
    CHECK(domain.problem_kinds(1).empty());
    domain.set_up(3, false);
    domain.run_for(1s);
    CHECK_FALSE(domain.bfr(1, 3));
    CHECK(domain.problem_kinds(1) == Texts{"backbone-partitioned"});
}

TEST_CASE("RFC 8444 §2.1: a router with a sub-domain on two prefixes is no BFR in it") {
    FOR_EVERY_FLAVOUR(flavour);
    Domain domain(flavour, sim::chain(2));
    const bier::Announcement second{
        prefix(flavour.family == Family::ipv4 ? "192.0.2.9/32" : "2001:db8:9::9/128"),
        {{.bfr_id = bier::BfrId(9)}}};
    domain.announce(0, {domain.router(0).announcements.at(0), second});
    domain.start_all();
    domain.run_for(1s);
    CHECK_FALSE(domain.bfr(1, 0).value().is_bfr);
    CHECK(domain.bfr(1, 0).value().ignored.value().reason == bier::Fault::sub_domain_twice);
}

TEST_CASE("OSPF: a BFR-prefix of two routers in an area is named there, until one gives it up") {
    FOR_EVERY_FLAVOUR(flavour);
    Domain domain(flavour, sim::chain(3));
    if (GENERATE(false, true))
        domain.advertise(2, [](auto& advertisement) { advertisement.bfr_id = bier::BfrId(1); });
    take_bfr_prefix(domain, 2, 0);
    domain.start_all();
    domain.run_for(1s);
    for (const size_t router : {0, 1, 2}) {
        REQUIRE(domain.problem_kinds(router) == Texts{"duplicate-bfr-prefix"});
        CHECK(domain.engine(router).problems(domain.now())[0].message.contains("10.255.0.1 and 10.255.0.3"));
    }
    // The LSAs of a router that has died stay in the database.
    domain.crash(2);
    domain.run_for(6s);
    for (const size_t router : {0, 1}) CHECK(domain.problem_kinds(router).empty());
}

TEST_CASE("OSPF: a BFR-prefix of two routers in different areas is named by the border routers") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::Blueprint{4}.link(0, 1, 10, 1).link(1, 2).link(2, 3, 10, 2));
    take_bfr_prefix(domain, 3, 0);
    domain.bring_up();
    for (const size_t router : {1, 2}) CHECK(domain.problem_kinds(router) == Texts{"duplicate-bfr-prefix"});
}

}  // namespace bierd::ospf::test
