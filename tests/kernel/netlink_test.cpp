#include <linux/nexthop.h>
#include <linux/rtnetlink.h>

#include "kernel/devices.h"
#include "kernel/link_changes.h"
#include "kernel/neighbors.h"
#include "kernel/sandbox.h"
#include "support/catch.h"
#include "support/hex.h"

namespace bierd::test {

TEST_CASE("an error at the end of a dump fails it, and the socket goes on working") {
    if (!can_make_namespaces()) return;
    const Sandbox sandbox;
    Sandbox::run_ip("nexthop add id 1 dev a0");
    kernel::Netlink socket(NETLINK_ROUTE);
    int count = 0;
    const auto dump = [&](const nhmsg& header) {
        return socket.dump({RTM_GETNEXTHOP, kernel::raw_bytes(header)}, [] {}, [&](nl_msg*) { ++count; });
    };
    const auto refused = dump({.nh_scope = 1});
    REQUIRE(!refused);
    CHECK(refused.error().message.contains("Invalid values in header"));
    CHECK(dump({}));
    CHECK(count == 1);
}

TEST_CASE("a link with a very long description hides no other") {
    if (!can_make_namespaces()) return;
    const Sandbox sandbox;
    std::string lines;
    for (int name = 0; name < 300; ++name)
        lines += fmt::format("link property add dev a0 altname {:x<120}\n", name);
    Sandbox::run_ip(lines);
    CHECK(Sandbox::links().size() == 5);
}

TEST_CASE("a bridge can be told to take all multicast") {
    if (!can_make_namespaces()) return;
    const Sandbox sandbox;
    Sandbox::run_ip("link add br0 index 30 type bridge");
    for (const bool on : {true, false}) {
        REQUIRE(kernel::set_all_multicast(IfIndex(30), on));
        CHECK(Sandbox::run_ip("link show br0").contains("ALLMULTI") == on);
    }
}

TEST_CASE("after an overrun, older notifications do not bring a former MAC address back") {
    if (!can_make_namespaces()) return;
    Sandbox sandbox;
    const Gateway first{Sandbox::a0, ip("10.0.0.2")};
    const Gateway second{Sandbox::a0, ip("10.0.0.3")};
    kernel::NeighborResolver resolver(sandbox.loop, [] {});
    resolver.want({first, second}, Sandbox::links());

    const auto change = [](const Gateway& gateway, int last_byte) {
        return fmt::format("neighbor replace {} dev a0 lladdr 02:00:00:00:00:{:02x}\n", gateway.address,
                           last_byte);
    };
    std::string flood;
    for (int round = 0; round < 6000; ++round) flood += change(first, round % 2);
    Sandbox::run_ip(flood + change(first, 0x77));
    REQUIRE(sandbox.eventually([&] { return resolver.macs().contains(first); }));
    Sandbox::run_ip(change(second, 1));
    REQUIRE(sandbox.eventually([&] { return resolver.macs().contains(second); }));
    CHECK(to_string(resolver.macs().at(first)) == "02:00:00:00:00:77");
}

TEST_CASE("resolving a gateway leaves the kind of its entry alone") {
    if (!can_make_namespaces()) return;
    Sandbox sandbox;
    const auto [entry, mark] = GENERATE(table<std::string, std::string>({
        {"lladdr 02:00:00:00:00:01 nud permanent", "PERMANENT"},
        {"lladdr 02:00:00:00:00:01 nud stale extern_learn", "extern_learn"},
        {"managed", "managed"},
    }));
    // Without solicitations, an entry that has no address is in the failed state at once.
    Sandbox::run_ip("ntable change name arp_cache dev a0 mcast_probes 0\nneighbor add 10.0.0.2 dev a0 " +
                    entry);
    kernel::NeighborResolver resolver(sandbox.loop, [] {});
    resolver.want({Gateway{Sandbox::a0, ip("10.0.0.2")}}, Sandbox::links());
    const std::string shown = Sandbox::run_ip("neighbor show 10.0.0.2 nud all");
    CAPTURE(shown);
    CHECK(shown.contains(mark));
    CHECK(!shown.contains("STALE"));
}

}  // namespace bierd::test
