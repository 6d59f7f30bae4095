#include <net/if.h>

#include <random>

#include "bierlab/system/command.h"
#include "dataplane/model.h"
#include "support/catch.h"
#include "support/hex.h"

using namespace bierd;
using namespace bierd::test;

namespace {

/// Three parts, the last of them not full.
constexpr unsigned relayed_ports = 20;

class ManySets {
public:
    ManySets() { commit(0); }

    static unsigned position_of(unsigned port) { return 12 * port + 1; }

    void commit(unsigned version) {
        std::map<uint16_t, bier::NextHop> routes = {{241 + version % 15, Bench::neighbor(0, 0)}};
        for (unsigned port = 0; port < relayed_ports; ++port)
            routes[position_of(port)] = Bench::neighbor(port, port);
        bench.commit({make_bifts(256, routes)});
    }

    /// Sends packets for sets of ports that have hardly been seen before, and checks every copy.
    void forward(unsigned packets, const std::function<void()>& between = [] {}) {
        std::vector<Frame> expected;
        std::vector<Bytes> frames;
        for (unsigned packet = 0; packet < packets; ++packet) {
            // A quarter of the ports, so that many sets lack a part.
            const uint32_t half = random_();
            const uint32_t set = (half & random_()) | 1U << random_() % relayed_ports;
            std::vector<unsigned> positions;
            for (unsigned port = 0; port < relayed_ports; ++port) {
                if ((set >> port & 1) == 0) continue;
                positions.push_back(position_of(port));
                expected.push_back(copy_for(
                    Bench::neighbor(port, port), {},
                    bier_bytes({.bift_id = 1000 * (port + 1), .ttl = 63}, {position_of(port)}, payload_)));
            }
            frames.push_back(bier_frame({}, positions, payload_));
        }
        for (const Bytes& frame : frames) {
            bench.send(0, frame);
            between();
        }
        std::sort(expected.begin(), expected.end());
        const bool as_expected = bench.receive(expected.size()) == expected;
        REQUIRE(as_expected);
    }

    uint64_t copies_in_tc(unsigned packets) {
        const uint64_t before = bench.dataplane().counts().forwarded_tc;
        forward(packets);
        return bench.dataplane().counts().forwarded_tc - before;
    }

    void run_until_all_is_xdp() {
        for (const Time end = io::EventLoop::now() + 60s; copies_in_tc(64) > 0; bench.run_loop())
            REQUIRE(io::EventLoop::now() < end);
    }

    Bench bench{dataplane::Mode::xdp, relayed_ports};

private:
    std::mt19937 random_{1};
    Bytes payload_ = hex("c0ffee00 11223344 55667788 99aabbcc");
};

bool has_relay() {
    return if_nametoindex(dataplane::relay_entry.c_str()) != 0;
}

}  // namespace

TEST_CASE("sets of ports beyond the groups stay in XDP, through commits, bursts and a change of ports") {
    if (!can_load_bpf()) return;
    ManySets sets;
    CHECK(sets.copies_in_tc(20) > 0);
    sets.bench.run_loop();
    CHECK_FALSE(has_relay());
    sets.run_until_all_is_xdp();
    CHECK(has_relay());
    CHECK(sets.copies_in_tc(200) == 0);

    unsigned version = 0;
    sets.forward(100, [&] { sets.commit(++version); });
    sets.bench.move_away_and_back(9);
    sets.run_until_all_is_xdp();

    Bench::receive_in_batches(0);
    sets.forward(1000);
    CHECK(sets.bench.drops({}).empty());

    sets.bench.dataplane().remove_all();
    CHECK_FALSE(has_relay());
}

TEST_CASE("a slow relay leaves packets to TC, and drops those whose tables have gone") {
    if (!can_load_bpf()) return;
    ManySets sets;
    sets.run_until_all_is_xdp();
    // From now on it runs twice a second.
    Bench::set_sysfs(dataplane::relay_exit, "gro_flush_timeout", 500'000'000);
    Bench::set_sysfs(dataplane::relay_exit, "napi_defer_hard_irqs", 1000);
    CHECK(sets.copies_in_tc(1000) > 0);
    CHECK(sets.bench.drops({}).empty());

    std::vector<unsigned> every_port(relayed_ports);
    for (unsigned port = 0; port < relayed_ports; ++port) every_port[port] = ManySets::position_of(port);
    const Time end = io::EventLoop::now() + 30s;
    for (unsigned version = 1; sets.bench.dataplane().counts().totals.drops[BIER_DROP_SEND_FAILED] == 0;
         ++version) {
        REQUIRE(io::EventLoop::now() < end);
        sets.bench.send(0, bier_frame({}, every_port, hex("c0ffee")));
        sets.commit(version);
        sets.bench.dataplane().wait_for_groups();
    }
}

TEST_CASE("a relay that is taken away is left to TC, and made again") {
    if (!can_load_bpf()) return;
    ManySets sets;
    sets.run_until_all_is_xdp();
    for (const std::string change : {"link delete bierd-relay-in", "link set bierd-relay-out xdpdrv off"}) {
        lab::Command{.arguments = {lab::find_program("ip"), "-batch", "-"}, .input = change}.check();
        sets.bench.follow_interfaces();
        CHECK(sets.copies_in_tc(20) > 0);
        sets.run_until_all_is_xdp();
    }
}
