#include "oam/domain.h"
#include "support/catch.h"

namespace bierd::oam {
namespace {

using Lines = std::vector<std::string>;

/// 1 - 2 - 3 - 4, and 2 - 5 through a tunnel. Router 2 has no BFR-id, and router 5 has 70.
void build_tree(TestDomain& domain) {
    for (const auto& [router, id] : {std::pair(1, 1), {2, 0}, {3, 3}, {4, 4}, {5, 70}})
        domain.add(router, id);
    domain.route(1, "3,4,70", {2});
    domain.route(2, "1", {1});
    domain.route(2, "3,4", {3});
    domain.route(2, "70", {5}, bier::TunnelType::gre);
    domain.route(3, "1", {2});
    domain.route(3, "4", {4});
    domain.route(4, "1", {3});
    domain.route(5, "1", {2});
}

std::string listed(const Ids& ids) {
    return bier::format_ids({ids.begin(), ids.end()});
}

unsigned router_at(const TraceResult& result, size_t hop) {
    return result.hops.at(hop).bfr_prefix.bytes().back();
}

Lines edges(const TraceResult& result) {
    Lines lines;
    for (size_t at = 1; at < result.hops.size(); ++at) {
        const Hop& hop = result.hops[at];
        const Exit exit = hop.exit.value_or(Exit{"?"});
        lines.push_back(fmt::format("{}>{} {} [{}]{}{}", router_at(result, *hop.parent),
                                    router_at(result, at), exit.interface, listed(hop.carried),
                                    exit.tunnel ? " tunnel" : "", hop.answered ? "" : " silent"));
    }
    return lines;
}

Lines losses(const TraceResult& result) {
    Lines lines;
    for (const Loss& loss : result.losses) {
        lines.push_back(
            fmt::format("{} at {}: {}", listed(loss.ids), router_at(result, loss.hop), loss.reason));
    }
    return lines;
}

TEST_CASE("ping tells who answered, how fast, and who is missing") {
    TestDomain domain;
    build_tree(domain);
    const PingResult all = domain.ping({});
    CHECK(all.missing.empty());
    CHECK(all.replies.size() == 3);
    CHECK(all.replies.at(bier::BfrId(4)).round_trip == 6ms);
    CHECK(all.replies.at(bier::BfrId(70)).bfr_prefix == TestDomain::prefix_of(5));
    CHECK(domain.now < Time(10ms));

    domain[4].answers = false;
    CHECK(listed(domain.ping(request_for("1,3-5,9000")).missing) == "4-5, 9000");
}

TEST_CASE("ping and trace survive a lost packet") {
    TestDomain domain;
    build_tree(domain);
    domain.packets_to_lose = 1;
    CHECK(domain.ping(request_for("4")).replies.at(bier::BfrId(4)).round_trip == 6ms);
    domain.packets_to_lose = 1;
    CHECK(edges(domain.trace(request_for("3"))) == Lines{"1>2 to-2 [3]", "2>3 to-3 [3]"});
}

TEST_CASE("trace draws the replication tree, through transit routers, BFERs and tunnels") {
    TestDomain domain;
    build_tree(domain);
    const TraceResult result = domain.trace({});
    CHECK(edges(result) ==
          Lines{"1>2 to-2 [3-4]", "1>2 to-2 [70]", "2>3 to-3 [3-4]", "2>5 to-5 [70] tunnel", "3>4 to-4 [4]"});
    CHECK(listed(result.reached) == "3-4, 70");
    CHECK(result.losses.empty());
    CHECK(domain.now < Time(20ms));
}

TEST_CASE("trace names the router at which a bit dies, and why") {
    TestDomain domain;
    build_tree(domain);
    std::string ids = "3-4";
    Lines expected;
    SECTION("unknown, here and further on") {
        domain.route(1, "9", {2});
        ids = "3-4,8-9,200";
        expected = {"8 at 1: no-entry", "200 at 1: beyond-max-si", "9 at 2: no-entry"};
    }
    SECTION("no path") {
        domain.route(3, "4", {});
        expected = {"4 at 3: no-path"};
    }
    SECTION("a link that is down") {
        domain[3].links.at(IfIndex(4)).up = false;
        expected = {"4 at 4: link-down"};
    }
    SECTION("a dead router") {
        domain[3].answers = domain[3].forwards = false;
        expected = {"3-4 at 3: no-answer"};
    }
    SECTION("a loop") {
        domain.route(3, "4", {2});
        expected = {"4 at 2: loop"};
    }
    CHECK(losses(domain.trace(request_for(ids))) == expected);
}

TEST_CASE("trace passes a router that forwards but does not answer") {
    TestDomain domain;
    build_tree(domain);
    domain[2].answers = false;
    const TraceResult result = domain.trace(request_for("3-4"));
    CHECK(edges(result) == Lines{"1>2 to-2 [3-4] silent", "2>3 ? [3-4]", "3>4 to-4 [4]"});
    CHECK(listed(result.reached) == "3-4");
}

TEST_CASE("the entropy picks the ECMP path") {
    TestDomain domain;
    build_tree(domain);
    domain.route(2, "4", {3, 5});
    domain.route(5, "4", {4});
    std::set<std::string> last_edges;
    for (uint32_t entropy = 0; entropy < 8; ++entropy) {
        Request request = request_for("4");
        request.entropy = entropy;
        last_edges.insert(edges(domain.trace(request)).back());
    }
    CHECK(last_edges == std::set<std::string>{"3>4 to-4 [4]", "5>4 to-4 [4]"});
}

TEST_CASE("a wide fan-out at BSL 4096 is reported in several replies") {
    TestDomain domain({7});
    domain.add(1, 1);
    domain.add(2, 0);
    domain.route(1, "3-7", {2});
    domain.route(2, "1", {1});
    for (unsigned leaf = 3; leaf <= 6; ++leaf) {
        domain.add(leaf, leaf);
        domain.route(2, std::to_string(leaf), {leaf});
        domain.route(leaf, "1", {2});
    }
    const TraceResult result = domain.trace({});
    CHECK(result.hops.size() == 6);
    CHECK(listed(result.reached) == "3-6");
    CHECK(losses(result) == Lines{"7 at 2: no-entry"});
    CHECK(domain.longest_payload <= 1200);
}

TEST_CASE("a probe that cannot work is refused with the reason") {
    TestDomain domain;
    build_tree(domain);
    CHECK(domain[1].engine.ping({}, {}).error().reason == "no-table");
    domain.publish();
    CHECK(domain[2].engine.trace({}, {}).error().reason == "no-bfr-id");
    CHECK(domain[1].engine.ping({.sub_domain = bier::SubDomainId(9)}, {}).error().reason == "no-table");
    CHECK(domain[1].engine.ping({.bsl = bier::Bsl{5}}, {}).error().reason == "no-table");
    for (size_t i = 0; i < Engine::max_probes; ++i) REQUIRE(domain[1].engine.ping({}, {}));
    CHECK(domain[1].engine.ping({}, {}).error().reason == "probe-limit");
}

}  // namespace
}  // namespace bierd::oam
