#include <netinet/in.h>

#include <random>
#include <regex>

#include "base/checksum.h"
#include "bierlab/system/command.h"
#include "io/socket.h"
#include "kernel/route_installer.h"
#include "kernel/route_monitor.h"
#include "kernel/sandbox.h"
#include "rib/rib.h"
#include "support/catch.h"
#include "support/hex.h"

namespace bierd::test {
namespace {

const Gateway by_a0{Sandbox::a0, ip("10.0.0.2")};
const Gateway by_a1{Sandbox::a1, ip("10.0.1.2")};
const IpPrefix far_network = prefix("10.9.0.0/16");

/// The RIB, fed as in the daemon.
struct Mirror {
    explicit Mirror(Sandbox& sandbox)
        : installer(sandbox.loop),
          monitor(sandbox.loop, installer.port_id(),
                  {.heard = [this](std::span<const RouteEvent> events) { hear(events); },
                   .any_route = [this](const auto& test) { return rib.kernel().any_path(test); },
                   .ours_in_doubt = [this] { installer.doubt(); }}) {
        monitor.list_now();
    }

    void hear(std::span<const RouteEvent> events) {
        for (const RouteEvent& event : events) {
            rib.apply(event);
            if (event.kind == RouteEvent::Kind::listing_begun) ++listings;
        }
        while (rib.next_deadline() != never) rib.advance({});
    }

    std::vector<Gateway> at(const IpPrefix& prefix) const { return rib.best(prefix).value().gateways; }

    rib::Rib rib;
    int listings = 0;
    kernel::RouteInstaller installer;
    kernel::RouteMonitor monitor;
};

/// The gateways of the route that the kernel takes, by its own word.
std::set<std::string> kernel_gateways(const std::string& address) {
    const std::string text = Sandbox::run_ip("route get fibmatch " + address);
    static const std::regex via("via (\\S+)");
    std::set<std::string> found;
    for (auto match = std::sregex_iterator(text.begin(), text.end(), via); match != std::sregex_iterator();
         ++match)
        found.insert((*match)[1]);
    return found;
}

}  // namespace

TEST_CASE("routes with an encapsulation, a gateway of the other family or no gateway are read") {
    if (!can_make_namespaces()) return;
    Sandbox sandbox;
    Sandbox::run_ip(
        "route add 10.9.0.0/16 encap ip id 7 dst 192.0.2.1 via 10.0.0.2 dev a0\n"
        "route add 0.0.0.0/0 nexthop via inet6 fe80::2 dev a0 nexthop via inet 10.0.1.2\n"
        "route add blackhole fd09::/64");
    const Mirror routes(sandbox);
    CHECK(routes.at(far_network) == std::vector{by_a0});
    CHECK(routes.at(prefix("0.0.0.0/0")) == std::vector{Gateway{Sandbox::a0, ip("fe80::2")}, by_a1});
    CHECK(routes.at(prefix("fd09::/64")).empty());
    CHECK(routes.at(prefix("fd01::/64")) == std::vector{Gateway{Sandbox::a1}});
}

TEST_CASE("a cached path MTU and a route for one TOS are not taken for routes") {
    if (!can_make_namespaces()) return;
    Sandbox sandbox;
    Sandbox::run_ip("route add 10.9.0.0/16 via 10.0.0.2");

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
    const Mirror routes(sandbox);
    CHECK(routes.rib.find(ip("10.9.0.9"))->prefix == far_network);
    CHECK(!routes.rib.find(ip("10.8.0.9")));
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
    CHECK(Mirror(sandbox).at(far_network) == std::vector{by_a1});
    CHECK(Mirror(sandbox).at(prefix("10.8.0.0/16")) == std::vector{by_a1});
}

TEST_CASE("a route through a nexthop object is followed until the object goes") {
    if (!can_make_namespaces()) return;
    Sandbox sandbox;
    lab::write_file("/proc/sys/net/ipv4/nexthop_compat_mode", GENERATE("1", "0"));
    Sandbox::run_ip(
        "nexthop add id 1 via 10.0.0.2 dev a0\nnexthop add id 2 via 10.0.1.2 dev a1\n"
        "nexthop add id 3 group 1/2\nroute add 10.9.0.0/16 nhid 3");
    const Mirror routes(sandbox);
    CHECK(routes.at(far_network) == std::vector{by_a0, by_a1});
    Sandbox::run_ip("nexthop delete id 1");
    CHECK(sandbox.eventually([&] { return routes.at(far_network) == std::vector{by_a1}; }));
    Sandbox::run_ip("nexthop delete id 3");
    CHECK(sandbox.eventually([&] { return !routes.rib.best(far_network); }));
}

TEST_CASE("our route comes back after a flap that leaves the interfaces as they were") {
    if (!can_make_namespaces()) return;
    Sandbox sandbox;
    // Without addresses, the link has no other routes whose notifications could give the flap away.
    lab::write_file("/proc/sys/net/ipv6/conf/all/disable_ipv6", "1");
    Sandbox::run_ip("address flush dev a0");
    Mirror routes(sandbox);
    routes.installer.set_links(Sandbox::links());
    routes.installer.install({{far_network, {by_a0}}}, false);
    const auto is_installed = [] { return !Sandbox::run_ip("route show 10.9.0.0/16").empty(); };
    REQUIRE(sandbox.eventually(is_installed));
    Sandbox::run_ip("link set a0 down\nlink set a0 up");
    REQUIRE(!is_installed());
    CHECK(sandbox.eventually(is_installed));
}

TEST_CASE("a gateway on a subnet without a prefix route is used all the same") {
    if (!can_make_namespaces()) return;
    Sandbox sandbox;
    Sandbox::run_ip(
        "address add 10.5.0.1/24 dev a0 noprefixroute\naddress add fd05::1/64 dev a0 noprefixroute nodad");
    kernel::OwnRoutes routes;
    routes.want({{far_network, {Gateway{Sandbox::a0, ip("10.5.0.2")}}},
                 {prefix("fd09::/64"), {Gateway{Sandbox::a0, ip("fd05::2")}}}});
    CHECK(routes.write(Sandbox::links()).empty());
    CHECK(Sandbox::run_ip("route get 10.9.0.9").contains("via 10.5.0.2"));
    CHECK(Sandbox::run_ip("route get fd09::9").contains("via fd05::2"));
}

TEST_CASE("a refused route is reported in the kernel's words") {
    if (!can_make_namespaces()) return;
    Sandbox sandbox;
    Sandbox::run_ip("link set a0 down");
    kernel::OwnRoutes routes;
    routes.want({{far_network, {by_a0}}});
    const auto failures = routes.write(Sandbox::links());
    REQUIRE(failures.size() == 1);
    CHECK(failures[0].message == "cannot install the route to 10.9.0.0/16: Nexthop device is not up");
}

TEST_CASE("the routes of an earlier process stay until all of ours are known") {
    if (!can_make_namespaces()) return;
    Sandbox sandbox;
    Sandbox::run_ip(
        "route add 10.7.0.0/16 via 10.0.0.2 proto 209 metric 8279\n"
        "route add fd07::/64 via fd00::2 proto 209 metric 8279");
    Mirror routes(sandbox);
    CHECK(!routes.rib.find(ip("10.7.0.1")));
    routes.installer.install({{far_network, {by_a0}}}, true);
    routes.installer.doubt();
    REQUIRE(sandbox.eventually([] { return Sandbox::run_ip("route show proto 209").contains("10.9.0.0"); }));
    CHECK(Sandbox::run_ip("route show proto 209").contains("10.7.0.0"));
    routes.installer.install({}, false);
    CHECK(sandbox.eventually([] {
        return Sandbox::run_ip("route show 10.7.0.0/16").empty() &&
               Sandbox::run_ip("route show fd07::/64").empty();
    }));
}

TEST_CASE("neither a change of a route nor a link without routes leads to a listing") {
    if (!can_make_namespaces()) return;
    Sandbox sandbox;
    const Mirror routes(sandbox);
    // What the sandbox's own links still have to say may lead to one, so the idle link comes after that.
    Sandbox::run_ip("route add 10.8.0.0/16 via 10.0.0.2\nlink set a1 down");
    REQUIRE(sandbox.eventually([&] { return !routes.rib.find(ip("10.0.1.9")); }));
    const int before = routes.listings;
    Sandbox::run_ip(
        "link add c0 type veth peer name d0\nlink set c0 up\nlink set d0 up\nlink delete c0\n"
        "route add 10.9.0.0/16 via 10.0.0.2");
    const Time past_any_listing = io::EventLoop::now() + 100ms;
    REQUIRE(sandbox.eventually(
        [&] { return routes.rib.best(far_network) && io::EventLoop::now() > past_any_listing; }));
    CHECK(routes.listings == before);
}

TEST_CASE("after any changes, the RIB finds the route that the kernel takes") {
    if (!can_make_namespaces()) return;
    const bool is_v4 = GENERATE(true, false);
    Sandbox sandbox;
    Sandbox::run_ip("route add default via 10.0.0.99\nroute add ::/0 via fd00::99");
    const Mirror routes(sandbox);
    std::minstd_rand random(is_v4 ? 1 : 2);
    const auto pick = [&](std::vector<std::string> choices) { return choices[random() % choices.size()]; };
    const auto gateway = [&] {
        return is_v4 ? pick({"10.0.0.2", "10.0.0.3", "10.0.1.2"}) : pick({"fd00::2", "fd00::3", "fd01::2"});
    };
    const std::string address = is_v4 ? "10.9.0.9" : "fd09::9";
    std::string history;
    for (int step = 0; step < 120; ++step) {
        const std::string verb = pick({"add", "append", "prepend", "replace", "delete", "delete"});
        const std::string destination =
            is_v4 ? pick({"10.9.0.0/16", "10.9.0.0/24"}) : pick({"fd09::/48", "fd09::/64"});
        const std::string metric = pick({"10", "10", "20"});
        const std::string first = gateway();
        const std::string hops = random() % 4 == 0
                                     ? fmt::format("nexthop via {} nexthop via {}", first, gateway())
                                     : "via " + first;
        std::string command = fmt::format("route {} {} metric {} {}", verb, destination, metric, hops);
        if (step % 30 == 29)
            command = "link set a1 down\nlink set a1 up\naddress replace fd01::1/64 dev a1 nodad";
        history += command + '\n';
        try {
            Sandbox::run_ip(command);
        } catch (const std::runtime_error&) {
            history += "(refused)\n";
        }
        const std::set<std::string> expected = kernel_gateways(address);
        INFO(history);
        REQUIRE(sandbox.eventually([&] {
            std::set<std::string> found;
            const underlay::RouteMatch route = routes.rib.find(ip(address)).value();
            for (const Gateway& hop : route.gateways) found.insert(to_string(hop.address));
            return found == expected;
        }));
    }
}

}  // namespace bierd::test
