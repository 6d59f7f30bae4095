// The event loop never waits for a grace period.
#include <bpf/libbpf.h>
#include <linux/if_link.h>

#include <future>

#include "dataplane/model.h"
#include "support/catch.h"

using namespace bierd;
using namespace bierd::test;

namespace {

bool has_xdp(unsigned port) {
    uint32_t id = 0;
    REQUIRE(bpf_xdp_query_id(Bench::index_of(port).value, XDP_FLAGS_DRV_MODE, &id) == 0);
    return id != 0;
}

}  // namespace

TEST_CASE("a full arena refuses at once, and has room again after the grace period") {
    if (!can_load_bpf()) return;
    const auto programs = dataplane::Programs::load(1 << 20, "/nonexistent").value();
    std::promise<void> go_on;
    dataplane::GracePeriods grace(programs.fds());
    dataplane::Arena arena(programs.fds().state, 1 << 20, grace);
    grace.worker().post([&] { go_on.get_future().wait_for(3s); });

    arena.allocate(600'000);
    CHECK_THROWS_AS(arena.allocate(600'000), dataplane::ArenaFull);
    go_on.set_value();
    grace.worker().wait();
    CHECK_NOTHROW(arena.allocate(600'000));
}

TEST_CASE("a port stops sending by XDP at once, and loses its program after the grace period") {
    if (!can_load_bpf()) return;
    Bench bench(dataplane::Mode::xdp, 2);
    bench.commit({make_bifts(256, {{1, Bench::neighbor(1, 1)}})});
    bench.dataplane().configure({.mode = dataplane::Mode::tc});
    CHECK(has_xdp(1));
    bench.send(0, bier_frame({}, {1}, Bytes(40)));
    CHECK(bench.receive(1).size() == 1);
    CHECK(bench.dataplane().counts().forwarded_tc == 1);
    CHECK(bench.eventually([] { return !has_xdp(0) && !has_xdp(1); }));
}

TEST_CASE("tables that fit only once the old ones' space is free are written without another commit") {
    if (!can_load_bpf()) return;
    Bench bench(dataplane::Mode::xdp, 4, 1);
    // Each takes more than half of the memory.
    const auto tables = [](unsigned port) {
        std::map<uint16_t, bier::NextHop> routes;
        for (unsigned si = 0; si < 15; ++si) {
            routes[4096 * si + 1] = Bench::neighbor(port, port);
            routes[4096 * si + 2] = Bench::neighbor(3, 3);
        }
        bier::Bifts bifts = make_bifts(4096, routes, 0, 14);
        bifts.path_sets.back() = {{0}, {1}};
        return bier::Tables{bifts};
    };
    bench.commit(tables(1));
    REQUIRE(bench.dataplane().arena().bytes_used() > 1 << 19);

    const bier::Tables next = tables(2);
    std::promise<void> go_on;
    bench.dataplane().grace_worker().post([&] { go_on.get_future().wait_for(3s); });
    bench.commit({});
    bench.commit(next);
    CHECK_FALSE(bench.dataplane().holds_latest_commit());
    go_on.set_value();
    CHECK(bench.eventually([&] { return bench.dataplane().holds_latest_commit(); }));
    bench.send(0, bier_frame({.bits = 4096}, {1}, Bytes(40)));
    CHECK(bench.receive(1).at(0).port == 2);
}
