#include "dataplane/model.h"
#include "support/catch.h"
#include "support/hex.h"

using namespace bierd;
using namespace bierd::test;

namespace {

/// A DropWatch on virtual time.
struct Watched {
    /// Lets `seconds` pass, with that many drops in each.
    void run(int seconds, bier_drop reason = BIER_DROP_MTU_EXCEEDED, uint64_t drops = 0) {
        for (int second = 0; second < seconds; ++second) {
            totals.drops[reason] += drops;
            now += 1s;
            watch.observe(totals, samples, now);
        }
    }
    std::vector<Problem> problems() const { return watch.problems({}, {}); }

    bier_totals totals{};
    dataplane::DropSamples samples{};
    dataplane::DropWatch watch{totals};
    Time now = Time() + 1000s;
};

bool mentions(const Problem& problem, std::string_view words) {
    return problem.message.find(words) != std::string::npos;
}

/// Keeps sending the frames until the data plane has `count` problems, and returns them by kind.
std::map<std::string, Problem> problems_from(Bench& bench, const std::vector<Bytes>& frames, size_t count) {
    bench.eventually([&] {
        for (const Bytes& frame : frames) bench.send(0, frame);
        return bench.dataplane().problems().size() >= count;
    });
    std::map<std::string, Problem> found;
    for (const Problem& problem : bench.dataplane().problems()) found[problem.kind] = problem;
    return found;
}

}  // namespace

TEST_CASE("drops are a finding while they persist, and those of a convergence are none") {
    Watched router;
    for (int failure = 0; failure < 5; ++failure) {
        router.run(2, BIER_DROP_MTU_EXCEEDED, 1000);
        CHECK(router.problems().empty());
        router.run(6);
    }
    for (int packet = 0; packet < 3; ++packet) {
        router.run(3);
        router.run(1, BIER_DROP_MTU_EXCEEDED, 1);
    }
    REQUIRE(router.problems().size() == 1);
    CHECK(router.problems()[0].kind == "mtu-exceeded");
    CHECK(mentions(router.problems()[0], "3 dropped in 9 s"));
    router.run(6);
    CHECK(router.problems().empty());
}

TEST_CASE("the drops of a sound network, and those from before a restart, are no finding") {
    Watched router;
    router.totals.drops[BIER_DROP_MTU_EXCEEDED] = 1000;
    router.watch = dataplane::DropWatch(router.totals);
    router.run(1);
    router.run(2, BIER_DROP_MTU_EXCEEDED, 1);
    CHECK(router.problems().empty());
    for (const bier_drop reason :
         {BIER_DROP_NO_RECEIVER, BIER_DROP_NOT_DESIGNATED, BIER_DROP_WRONG_INTERFACE}) {
        router.run(10, reason, 100);
        CHECK(router.problems().empty());
    }
}

TEST_CASE("a PIM join is a finding from one refresh to the next") {
    Watched router;
    router.samples[BIER_SAMPLE_PIM].packets = 1;
    router.run(61);
    CHECK(router.problems().size() == 1);
    router.run(15);
    CHECK(router.problems().empty());
}

TEST_CASE("a wrong label, a loop, a bad payload and PIM over BIER are each named with their cause") {
    if (!can_load_bpf()) return;
    Bench bench(dataplane::Mode::xdp, 2);
    bier::Bifts bifts = make_bifts(256, {{2, Bench::neighbor(1, 1)}}, 5);
    bifts.sub_domain = bier::SubDomainId(2);
    bench.commit({bifts});
    const Bytes unicast = udp_in_ip(ip("10.0.0.9"), ip("10.0.0.1"), 255, Bytes(30));
    Bytes join = unicast;
    join[9] = 103;

    const auto found =
        problems_from(bench,
                      {bier_frame({.bift_id = 777}, {2}, unicast), bier_frame({.ttl = 1}, {2}, unicast),
                       bier_frame({}, {5}, join), bier_frame({}, {5}, unicast)},
                      4);
    REQUIRE(found.size() == 4);
    CHECK(mentions(found.at("unknown-bift-id"), "on p0 with the label 777"));
    CHECK(mentions(found.at("ttl-expired"), "from BFR-id 9 arrive on p0"));
    CHECK(mentions(found.at("ttl-expired"), "Sub-domain 2 has a BFR-id 2"));
    CHECK(mentions(found.at("bad-payload"), "BFR-id 9"));
    CHECK(mentions(found.at("pim-over-bier"), "BFR-id 9"));
}

TEST_CASE("a wrong label in a tunnel is named too, and the expired probes of a trace are not") {
    if (!can_load_bpf()) return;
    Bench bench(dataplane::Mode::xdp, 2);
    bench.commit({make_bifts(256, {{2, Bench::neighbor(1, 1)}}, 5)});
    bench.dataplane().set_tunnel_ends({ip("10.0.0.1")}, {ip("10.0.0.9")});
    const Bytes tunnelled = ethernet(Bench::mac_of(0), {}, 0x0800,
                                     udp_in_ip(ip("10.0.0.9"), ip("10.0.0.1"), 9,
                                               bier_bytes({.bift_id = 777}, {2}, Bytes(40)), 50000, 6635));

    const auto found =
        problems_from(bench, {bier_frame({.ttl = 1, .proto = 5}, {2}, Bytes(40)), tunnelled}, 1);
    REQUIRE(found.size() == 1);
    CHECK(mentions(found.at("unknown-bift-id"), "label 777"));
}
