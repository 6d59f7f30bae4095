#include <netinet/in.h>

#include "base/checksum.h"
#include "bierlab/system/command.h"
#include "io/socket.h"
#include "kernel/route_keeper.h"
#include "kernel/sandbox.h"
#include "support/catch.h"
#include "support/hex.h"

namespace bierd::test {
namespace {

const Gateway by_a0{Sandbox::a0, ip("10.0.0.2")};
const Gateway by_a1{Sandbox::a1, ip("10.0.1.2")};
const IpPrefix far_network = prefix("10.9.0.0/16");

RouteTable routes_of_others() {
    return kernel::MainTable().read().value();
}

}  // namespace

TEST_CASE("routes with an encapsulation, a gateway of the other family or no gateway are read") {
    if (!can_make_namespaces()) return;
    const Sandbox sandbox;
    Sandbox::run_ip(
        "route add 10.9.0.0/16 encap ip id 7 dst 192.0.2.1 via 10.0.0.2 dev a0\n"
        "route add 0.0.0.0/0 nexthop via inet6 fe80::2 dev a0 nexthop via inet 10.0.1.2\n"
        "route add blackhole fd09::/64");
    const RouteTable routes = routes_of_others();
    CHECK(routes.at(far_network) == std::vector{by_a0});
    CHECK(routes.at(prefix("0.0.0.0/0")) == std::vector{Gateway{Sandbox::a0, ip("fe80::2")}, by_a1});
    CHECK(routes.at(prefix("fd09::/64")).empty());
    CHECK(routes.at(prefix("fd01::/64")) == std::vector{Gateway{Sandbox::a1}});
}

TEST_CASE("a cached path MTU and a route for one TOS are not taken for routes") {
    if (!can_make_namespaces()) return;
    const Sandbox sandbox;
    Sandbox::run_ip("route add 10.9.0.0/16 via 10.0.0.2");
    const RouteTable before = routes_of_others();

    // Fragmentation needed at 1280 bytes, about an echo reply from 10.0.0.1 to 10.9.0.9.
    Bytes error =
        hex("0304 0000 0000 0500  4500 05dc 0000 4000 4001 0000 0a000001 0a090009  0000 0000 0000 0000");
    const uint16_t checksum = internet_checksum(error);
    error[2] = checksum >> 8;
    error[3] = checksum & 0xff;
    const auto socket = io::open_socket(AF_INET, SOCK_RAW, IPPROTO_ICMP).value();
    const io::SocketAddress self(ip("10.0.0.1"), 0);
    REQUIRE(sendto(socket.get(), error.data(), error.size(), 0, self.get(), self.size()) > 0);
    REQUIRE(Sandbox::run_ip("route show cache").contains("10.9.0.9"));
    Sandbox::run_ip("route add 10.8.0.0/16 tos 0x10 via 10.0.1.2");
    CHECK(routes_of_others() == before);
}

TEST_CASE("dead next hops and dead routes are passed over") {
    if (!can_make_namespaces()) return;
    Sandbox sandbox;
    lab::write_file("/proc/sys/net/ipv4/conf/a0/ignore_routes_with_linkdown", "1");
    Sandbox::run_ip(
        "route add 10.9.0.0/16 nexthop via 10.0.0.2 nexthop via 10.0.1.2\n"
        "route add 10.8.0.0/16 via 10.0.0.2 metric 1\nroute add 10.8.0.0/16 via 10.0.1.2 metric 2\n"
        "link set b0 down");
    REQUIRE(sandbox.eventually([] { return Sandbox::run_ip("route show 10.8.0.0/16").contains("dead"); }));
    CHECK(routes_of_others().at(far_network) == std::vector{by_a1});
    CHECK(routes_of_others().at(prefix("10.8.0.0/16")) == std::vector{by_a1});
}

TEST_CASE("a route through a nexthop object is followed until the object goes") {
    if (!can_make_namespaces()) return;
    Sandbox sandbox;
    lab::write_file("/proc/sys/net/ipv4/nexthop_compat_mode", GENERATE("1", "0"));
    Sandbox::run_ip(
        "nexthop add id 1 via 10.0.0.2 dev a0\nnexthop add id 2 via 10.0.1.2 dev a1\n"
        "nexthop add id 3 group 1/2\nroute add 10.9.0.0/16 nhid 3");
    const kernel::RouteKeeper keeper(sandbox.loop, [] {});
    CHECK(keeper.others()->at(far_network) == std::vector{by_a0, by_a1});
    Sandbox::run_ip("nexthop delete id 3");
    CHECK(sandbox.eventually([&] { return !keeper.others()->contains(far_network); }));
}

TEST_CASE("our route comes back after a flap that leaves the interfaces as they were") {
    if (!can_make_namespaces()) return;
    Sandbox sandbox;
    // Without addresses, the link has no other routes whose notifications could give the flap away.
    lab::write_file("/proc/sys/net/ipv6/conf/all/disable_ipv6", "1");
    Sandbox::run_ip("address flush dev a0");
    kernel::RouteKeeper keeper(sandbox.loop, [] {});
    keeper.set_links(Sandbox::links());
    keeper.set_desired(std::make_shared<RouteTable>(RouteTable{{far_network, {by_a0}}}));
    const auto is_installed = [] { return !Sandbox::run_ip("route show 10.9.0.0/16").empty(); };
    REQUIRE(sandbox.eventually(is_installed));
    Sandbox::run_ip("link set a0 down\nlink set a0 up");
    REQUIRE(!is_installed());
    CHECK(sandbox.eventually(is_installed));
}

TEST_CASE("a gateway on a subnet without a prefix route is used all the same") {
    if (!can_make_namespaces()) return;
    const Sandbox sandbox;
    Sandbox::run_ip(
        "address add 10.5.0.1/24 dev a0 noprefixroute\naddress add fd05::1/64 dev a0 noprefixroute nodad");
    kernel::MainTable table;
    const RouteTable desired{{far_network, {Gateway{Sandbox::a0, ip("10.5.0.2")}}},
                             {prefix("fd09::/64"), {Gateway{Sandbox::a0, ip("fd05::2")}}}};
    CHECK(table.reconcile(desired, Sandbox::links()).empty());
    CHECK(Sandbox::run_ip("route get 10.9.0.9").contains("via 10.5.0.2"));
    CHECK(Sandbox::run_ip("route get fd09::9").contains("via fd05::2"));
}

TEST_CASE("a refused route is reported in the kernel's words") {
    if (!can_make_namespaces()) return;
    const Sandbox sandbox;
    Sandbox::run_ip("link set a0 down");
    const auto failures = kernel::MainTable().reconcile({{far_network, {by_a0}}}, Sandbox::links());
    REQUIRE(failures.size() == 1);
    CHECK(failures[0].message == "cannot install the route to 10.9.0.0/16: Nexthop device is not up");
}

}  // namespace bierd::test
