// Beside routers that depart from the texts as freeRtr does. The bytes are those that it sends.
#include "ospf/puppet.h"

namespace bierd::ospf::test {
namespace {

/// freeRtr as a border router: route type 3, no flags, and its own label 618136 whatever the prefix.
void pass_on_as_freertr(Puppet& puppet, uint8_t number, const IpAddress& address, uint16_t bfr_id) {
    puppet.send(3, address.to_u32(), hex("ffffffff 0000000a"));
    Writer body;
    body.bytes(hex("0001 0020 03 20 00 00")).bytes(address.bytes()).bytes(hex("0009 0014 00 00")).u16(bfr_id);
    puppet.send(10, 0x07000000 | number, body.bytes(hex("00000000 000a 0008 01 096e98 30000000")).take());
}

/// Router 0 has a link to router 1, and no prefix in their area.
void become_bare_border_router(Domain& domain, Puppet& puppet) {
    puppet.send(1, domain.router(0).id.value, hex("01000001  0aff0002 0a000001 01 00 000a"));
}

}  // namespace

TEST_CASE("OSPF: a border router that sets no flags is known as a BFR by its router ID") {
    Domain domain(version_2, sim::Blueprint{2}.link(0, 1, 10, 1));
    domain.announce(0, {});
    Puppet puppet(domain, version_2, border_flag);
    become_bare_border_router(domain, puppet);
    pass_on_as_freertr(puppet, 1, domain.loopback(0).address, 1);
    pass_on_as_freertr(puppet, 2, ip("192.0.2.3"), 3);
    for (const size_t to : {0, 2}) {
        const bier::NextHop hop = only_next_hop(domain, version_2, 1, to);
        CHECK(hop.bfr_nbr == domain.loopback(0).address);
        CHECK_FALSE(hop.tunnel);
    }
    CHECK(domain.problem_kinds(1).empty());
}

TEST_CASE("OSPF: a border router without flags keeps the BFR-prefix that it has inside the area") {
    Domain domain(version_2, sim::Blueprint{2}.link(0, 1, 10, 1));
    domain.announce(0, {{prefix("192.0.2.9/32"), domain.router(0).announcements.at(0).advertisements}});
    Puppet puppet(domain, version_2, border_flag);
    puppet.send(1, domain.router(0).id.value,
                hex("01000002  0aff0002 0a000001 01 00 000a  c0000209 ffffffff 03 00 000a"));
    pass_on_as_freertr(puppet, 2, domain.loopback(0).address, 4);
    pass_on_as_freertr(puppet, 3, ip("192.0.2.3"), 3);
    for (const size_t to : {0, 2, 3})
        CHECK(only_next_hop(domain, version_2, 1, to).bfr_nbr == ip("192.0.2.9"));
    CHECK(domain.problem_kinds(1).empty());
}

TEST_CASE("OSPF: a border router that puts one label on every prefix, and flags none as its own, is named") {
    Domain domain(version_2, sim::Blueprint{2}.link(0, 1, 10, 1));
    domain.announce(0, {});
    Puppet puppet(domain, version_2, border_flag);
    become_bare_border_router(domain, puppet);
    pass_on_as_freertr(puppet, 1, ip("192.0.2.2"), 4);
    CHECK(domain.problem_kinds(1).empty());
    pass_on_as_freertr(puppet, 2, ip("192.0.2.3"), 3);
    CHECK(domain.problem_kinds(1) == Texts{"border-router-replaces-labels"});
}

TEST_CASE("OSPF: a border router that is no BFR may pass on routers with equal labels") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::Blueprint{4}.link(0, 1, 10, 1).link(1, 2).link(2, 3));
    domain.announce(1, {});
    for (const size_t router : {2, 3})
        domain.advertise(router, [](auto& ours) { ours.encapsulations[0].first_id = bier::BiftId(5000); });
    domain.bring_up();
    CHECK(only_next_hop(domain, flavour, 0, 3).tunnel);
    CHECK(domain.problem_kinds(0).empty());
}

TEST_CASE("OSPF: a neighbour's Hellos for its other areas are counted, and are no problem") {
    FOR_BOTH_VERSIONS(flavour);
    Domain domain(flavour, sim::chain(2));
    domain.bring_up();
    Domain other_area(flavour, sim::Blueprint{2}.link(0, 1, 10, 7));
    const underlay::Packet hello = other_area.packet(0, 1, 0, PacketType::hello, Bytes(20));
    domain.inject(1, hello);
    CHECK(domain.rejected(1, "area-mismatch") == 1);
    CHECK(domain.problem_kinds(1).empty());

    domain.crash(0);
    domain.run_for(5s);
    domain.inject(1, hello);
    CHECK(domain.problem_kinds(1) == Texts{"area-mismatch"});
}

TEST_CASE("OSPFv3: with freeRtr's code points, a border router's first BIER LSA in each area is its own") {
    const bool beside_freertr = GENERATE(true, false);
    Domain domain(version_3, sim::Blueprint{3}.link(0, 1, 10, 1).link(1, 2));
    for (size_t router = 0; beside_freertr && router < 3; ++router)
        domain.configure(router, [](Settings& settings) { settings.code_points = {9, 10, 32770}; });
    domain.bring_up();
    const auto first_bfr_prefix = [&](size_t router) {
        for (const Row& row : rows_of(domain.engine(router), Topic::database, domain.now())) {
            const auto& prefixes = std::get<Texts>(row.back().second);
            if (text_of(row, "advertising-router") == "10.255.0.2" && !prefixes.empty()) return prefixes[0];
        }
        return std::string();
    };
    CHECK(first_bfr_prefix(0) == to_string(domain.loopback(beside_freertr ? 1 : 2)));
    CHECK(first_bfr_prefix(2) == to_string(domain.loopback(1)));
    CHECK(domain.route(0, domain.loopback(1)).value().type == "intra-area");
    CHECK_FALSE(only_next_hop(domain, version_3, 0, 2).tunnel);
    CHECK(domain.problem_kinds(0).empty());

    // The LSA of that ID passes between the area's description and its summaries.
    domain.configure(1, [](Settings& settings) { settings.interfaces["lo"].area = backbone; });
    domain.run_for(2s);
    CHECK(first_bfr_prefix(0) == to_string(domain.loopback(1)));
    CHECK(first_bfr_prefix(2) == to_string(domain.loopback(beside_freertr ? 1 : 0)));
}

TEST_CASE("RFC 8362 §6: a neighbour that routes on the other kind of LSA is named") {
    Domain domain(version_3, sim::chain(2));
    domain.configure(0, [](Settings& settings) { settings.full_extended_lsas = true; });
    domain.start_all();
    domain.run_for(2s);
    CHECK(domain.state(0, 1) == "Full");
    for (const size_t router : {0, 1}) CHECK(domain.problem_kinds(router) == Texts{"extended-lsas-mismatch"});

    domain.configure(0, [](Settings& settings) { settings.full_extended_lsas = false; });
    CHECK(domain.converge() == no_fault);
    for (const size_t router : {0, 1}) CHECK(domain.problem_kinds(router).empty());
}

}  // namespace bierd::ospf::test
