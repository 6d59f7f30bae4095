#include "rib/rib.h"

#include <random>

#include "rib/source_table.h"
#include "support/catch.h"
#include "support/hex.h"

namespace bierd::rib {
namespace {

using bier::Protocol;
using test::ip;
using test::prefix;
using Kind = RouteEvent::Kind;

const IpPrefix far = prefix("10.9.0.0/16");

std::vector<Gateway> via(uint32_t interface) {
    return {{IfIndex(interface), IpAddress::v4(interface)}};
}

underlay::RouteChanges learnt(const IpPrefix& to, uint32_t interface) {
    return {{to, underlay::Route{to, 30, "any", via(interface)}}};
}

void finish(Timed& work) {
    while (work.next_deadline() != never) work.advance({});
}

/// The kernel's table of sources.
struct WrittenSources {
    std::vector<IfIndex> accepted(const IpAddress& source) const {
        for (int length = 32; length >= 0; --length) {
            const auto entry = entries.find(IpPrefix{source, uint8_t(length)}.network());
            if (entry != entries.end()) return entry->second;
        }
        return {};
    }

    std::map<IpPrefix, std::vector<IfIndex>> entries;
};

void write_all(
    SourceTable& sources, WrittenSources& written, const std::function<void()>& after_each = [] {}) {
    do {
        sources.advance({});
        for (const auto& [changed, interfaces] : sources.take_changes()) {
            written.entries.erase(changed);
            if (interfaces) written.entries[changed] = *interfaces;
            after_each();
        }
    } while (!sources.is_current());
}

TEST_CASE("another program's route wins over ours only with a lower metric") {
    Rib rib;
    rib.apply(Protocol::isis, learnt(far, 1));
    rib.apply({Kind::appended, far, {.metric = 8280, .gateways = via(2)}});
    CHECK(rib.find(ip("10.9.1.1")) == underlay::RouteMatch{far, Protocol::isis, 30, via(1)});
    CHECK(rib.find(ip("10.9.1.1"), Protocol::isis)->gateways == via(2));
    rib.apply({Kind::appended, far, {.metric = 8278, .gateways = via(3)}});
    CHECK(rib.find(ip("10.9.1.1")) == underlay::RouteMatch{far, std::nullopt, 8278, via(3)});
    CHECK(rib.take_installs() == RouteInstalls{{far, via(1)}});
}

TEST_CASE("between our protocols the lowest distance is installed, and the next when it goes") {
    Rib rib;
    rib.apply(Protocol::bgp, learnt(far, 1));
    rib.apply(Protocol::ospfv2, learnt(far, 2));
    rib.apply(Protocol::isis, learnt(far, 3));
    CHECK(rib.take_installs() == RouteInstalls{{far, via(2)}});
    rib.remove_all(Protocol::ospfv2);
    CHECK(rib.take_installs() == RouteInstalls{{far, via(3)}});
    rib.apply(Protocol::isis, {{far, std::nullopt}});
    rib.apply(Protocol::bgp, {{far, std::nullopt}});
    CHECK(rib.take_installs() == RouteInstalls{{far, {}}});
    CHECK(!rib.find(ip("10.9.1.1")));
}

TEST_CASE("a listing removes what it leaves out, in slices, and is no news otherwise") {
    Rib rib;
    const auto list = [&](uint32_t count) {
        rib.apply({Kind::listing_begun});
        for (uint32_t at = 0; at < count; ++at)
            rib.apply({Kind::listed, IpPrefix::host(IpAddress::v4(at)), {.gateways = via(1)}});
        rib.apply({Kind::listing_ended, whole_family(Family::ipv4)});
    };
    list(10'000);
    finish(rib);
    rib.take_changed();
    list(9'999);
    rib.advance({});
    CHECK(rib.next_deadline() == at_once);
    finish(rib);
    CHECK(rib.take_changed() == std::vector{IpPrefix::host(IpAddress::v4(9'999))});
    CHECK(rib.kernel().size() == 9'999);
}

TEST_CASE("the table of sources answers as the routes do, whatever changes while it is worked out") {
    std::minstd_rand random(1);
    const auto any_address = [&] { return IpAddress::v4(0x0a000000 + random() % 0x4000); };
    Rib rib;
    SourceTable sources(rib);
    std::set<IfIndex> edge;
    WrittenSources written;
    for (int round = 0; round < 8; ++round) {
        for (int step = 0; step < 10; ++step) {
            if (random() % 20 == 0) sources.set_edge(edge = {IfIndex(1), IfIndex(2 + random() % 2)});
            for (int change = 0; change < 40; ++change) {
                const uint8_t length = random() % 100 == 0 ? random() % 18 : 18 + random() % 15;
                rib.apply({random() % 4 == 0 ? Kind::removed : Kind::replaced,
                           IpPrefix{any_address(), length}.network(),
                           {.gateways = via(1 + random() % 4)}});
            }
            sources.routes_changed(rib.take_changed());
            sources.advance({});
        }
        write_all(sources, written);
        for (int probe = 0; probe < 200; ++probe) {
            const IpAddress source = any_address();
            const std::vector<IfIndex> accepted = written.accepted(source);
            const auto route = rib.find(source);
            const bool is_at_edge = route && edge.contains(route->gateways.front().interface);
            REQUIRE(accepted ==
                    (is_at_edge ? std::vector{route->gateways.front().interface} : std::vector<IfIndex>()));
        }
    }
}

TEST_CASE("routes that agree with a shorter one take no room in the table of sources") {
    Rib rib;
    SourceTable sources(rib);
    sources.set_edge({IfIndex(1)});
    rib.apply({Kind::appended, whole_family(Family::ipv4), {.gateways = via(1)}});
    for (uint32_t at = 0; at < 5000; ++at)
        rib.apply({Kind::appended, IpPrefix::host(IpAddress::v4(at)), {.gateways = via(1)}});
    sources.routes_changed(rib.take_changed());
    WrittenSources written;
    write_all(sources, written);
    CHECK(written.entries.size() == 1);
}

TEST_CASE("a source whose route stays is accepted at every step, while the routes around it change") {
    Rib rib;
    SourceTable sources(rib);
    WrittenSources written;
    sources.set_edge({IfIndex(1)});
    for (uint32_t at = 0; at < 1100; ++at)
        rib.apply({Kind::appended, IpPrefix::host(IpAddress::v4(at)), {.gateways = via(2)}});
    rib.apply({Kind::appended, far, {.gateways = via(1)}});
    write_all(sources, written);
    std::minstd_rand random(1);
    for (int step = 0; step < 12; ++step) {
        for (const uint8_t length : {0, 8, 12}) {
            const KernelPath path{.gateways = via(1 + random() % 2)};
            rib.apply({random() % 2 == 0 ? Kind::removed : Kind::replaced,
                       IpPrefix{far.address, length}.network(), path});
        }
        sources.routes_changed(rib.take_changed());
        write_all(sources, written, [&] {
            if (written.accepted(far.address).empty()) FAIL("refused in step " << step);
        });
    }
    CHECK(written.accepted(far.address) == std::vector{IfIndex(1)});
}

}  // namespace
}  // namespace bierd::rib
