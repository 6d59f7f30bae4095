// Short of SPF, what one event costs must not grow with the database.
#include "isis/domain.h"
#include "support/cpu_time.h"

namespace bierd::isis::testing {

namespace {

using test::least_cpu_time;

void forge_lsps(Domain& domain, size_t from, size_t to, size_t first, size_t end) {
    for (size_t number = first; number < end; ++number) {
        domain.isis(to).receive({.interface = IfIndex(2),
                                 .source_mac = domain.router(from).link_on(0).mac,
                                 .payload = make_lsp(lsp_of(100 + number), 1, {})},
                                domain.now());
    }
}

/// Router 1 has `count` LSPs from router 0, which router 2 has not acknowledged.
struct LoadedRouter {
    explicit LoadedRouter(size_t count)
        : domain(sim::chain(3), [](size_t, Settings& settings) {
              for (auto& [name, interface] : settings.interfaces) interface.hello_interval = 600s;
          }) {
        domain.run_for(20s);
        for (const size_t router : {0, 2}) domain.crash(router);
        forge_lsps(domain, 0, 1, 0, 1);
        domain.run_for(3s);
        forge_lsps(domain, 0, 1, 1, count);
        domain.run_for(1900ms);
    }

    Domain domain;
};

/// Only the first LSP is due.
double cost_of_retransmission(Domain& domain) {
    domain.run_for(1300ms);
    return least_cpu_time(3, [&] { domain.run_for(500ms); });
}

double cost_of_doctor(Domain& domain) {
    return least_cpu_time(5, [&] { CHECK(domain.problems(1).empty()); });
}

double cost_of_later_page(Domain& domain) {
    Listing listing(10);
    size_t rows = 0;
    const auto turn_page = [&] {
        domain.isis(1).list(Topic::database, listing, domain.now());
        rows += listing.take_page().size();
    };
    const size_t all = rows_of(domain.isis(1), Topic::database, domain.now()).size();
    while (rows + 60 < all) turn_page();
    const double cost = least_cpu_time(5, turn_page);
    while (!listing.is_complete()) turn_page();
    CHECK(rows == all);
    return cost;
}

}  // namespace

TEST_CASE("IS-IS: timers, doctor and pages cost the same in a far larger database") {
    LoadedRouter small(100);
    LoadedRouter large(10'000);
    // With nothing to send, both may be too short to compare.
    constexpr double slack = 50;
    CHECK(cost_of_retransmission(large.domain) < 4 * cost_of_retransmission(small.domain) + slack);
    CHECK(cost_of_doctor(large.domain) < 4 * cost_of_doctor(small.domain));
    CHECK(cost_of_later_page(large.domain) < 4 * cost_of_later_page(small.domain));
}

TEST_CASE("IS-IS: the CSNPs of a large database leave in bursts, and cover every LSP id without a gap") {
    Domain domain(sim::Blueprint().lan({0, 1}),
                  [](size_t, Settings& settings) { settings.interfaces["eth1"].hello_interval = 60s; });
    domain.run_for(2s);
    domain.crash(0);
    forge_lsps(domain, 0, 1, 0, 5000);

    std::map<Time, size_t> bursts;
    uint64_t next_id = 0;
    size_t entries = 0;
    bool is_complete = false;
    domain.set_tap([&](size_t, underlay::Packet& packet) {
        const Pdu pdu = parse_pdu(packet.payload).value();
        if (pdu.kind != PduKind::csnp) return true;
        const Snp snp = decode_snp(pdu).value();
        CHECK(snp.range.value().first.value == next_id);
        next_id = snp.range->last.value + 1;
        is_complete = next_id == 0;
        entries += snp.entries.size();
        ++bursts[domain.now()];
        return true;
    });
    REQUIRE(domain.run_until([&] { return is_complete; }, 11s));
    CHECK(entries == rows_of(domain.isis(1), Topic::database, domain.now()).size());
    CHECK(std::ranges::max(std::views::values(bursts)) <= 32);
}

}  // namespace bierd::isis::testing
