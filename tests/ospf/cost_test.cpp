// Short of SPF, what one event costs must not grow with the database.
#include "ospf/puppet.h"
#include "support/cpu_time.h"

namespace bierd::ospf::test {
namespace {

using bierd::test::least_cpu_time;

/// Router 1 is a border router. It has `count` summaries from router 0, and as many of its own that router 2
/// has not acknowledged.
struct LoadedRouter {
    explicit LoadedRouter(uint32_t count)
        : domain(version_2, sim::Blueprint{3}.link(0, 1).link(1, 2, 10, 1)) {
        domain.configure_all_interfaces([](auto& interface) { interface.hello_interval = 100s; });
        Puppet puppet(domain, version_2, border_flag);
        domain.set_tap({});
        domain.run_for(10s);
        domain.crash(2);
        first_sent = domain.now();
        for (uint32_t number = 0; number < early; ++number) {
            summarise(number);
            domain.run_for(200ms);
        }
        for (uint32_t number = early; number < count; ++number) summarise(number);
        domain.run_for(500ms);
        REQUIRE(domain.view(1)->routes.size() > count);
    }

    void summarise(uint32_t number) {
        const LsaDraft draft{{3, domain.router(0).id, 0xc612'0000 + number}, 0, hex("ffffffff 00000005")};
        const Bytes lsa = Lsa::from_draft(draft, initial_sequence, domain.now()).encode(domain.now());
        engine().receive(domain.packet(0, 1, 0, PacketType::update, Writer().u32(1).bytes(lsa).view()),
                         domain.now());
    }

    Engine& engine() { return domain.engine<Engine>(1); }

    /// So many are sent one by one, ahead of the rest.
    static constexpr uint32_t early = 10;
    Domain domain;
    Time first_sent;
};

double cost_of_retransmission(LoadedRouter& router) {
    router.domain.run_for(router.first_sent + 4990ms - router.domain.now());
    const uint64_t before = router.domain.packets_sent();
    const double cost = least_cpu_time(5, [&] { router.domain.run_for(400ms); });
    CHECK(router.domain.packets_sent() - before == LoadedRouter::early);
    return cost;
}

double cost_of_link_event(LoadedRouter& router) {
    return least_cpu_time(
        5, [&] { router.engine().set_links(router.domain.router(1).links, router.domain.now()); });
}

double cost_of_later_page(LoadedRouter& router) {
    Listing listing(10);
    size_t rows = 0;
    const auto turn_page = [&] {
        router.engine().list(Topic::database, listing, router.domain.now());
        rows += listing.take_page().size();
    };
    const size_t all = rows_of(router.engine(), Topic::database, router.domain.now()).size();
    while (rows + 60 < all) turn_page();
    const double cost = least_cpu_time(5, turn_page);
    while (!listing.is_complete()) turn_page();
    CHECK(rows == all);
    return cost;
}

double cost_of_new_exchange(LoadedRouter& router) {
    uint32_t sequence = 0;
    const double cost = least_cpu_time(5, [&] {
        const Bytes opening = Writer().bytes(hex("05dc 42 07")).u32(sequence += 100).take();
        router.engine().receive(router.domain.packet(2, 1, 1, PacketType::description, opening),
                                router.domain.now());
    });
    CHECK(router.domain.state(1, 2) == "Exchange");
    return cost;
}

}  // namespace

TEST_CASE("OSPF: timers, link events, pages and a new exchange cost the same in a far larger database") {
    LoadedRouter small(100);
    LoadedRouter large(20'000);
    CHECK(cost_of_retransmission(large) < 4 * cost_of_retransmission(small));
    CHECK(cost_of_link_event(large) < 4 * cost_of_link_event(small));
    CHECK(cost_of_later_page(large) < 4 * cost_of_later_page(small));
    CHECK(cost_of_new_exchange(large) < 4 * cost_of_new_exchange(small));
}

}  // namespace bierd::ospf::test
