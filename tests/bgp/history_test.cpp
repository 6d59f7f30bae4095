// The engine works only on what has changed. Whatever has happened before, it must end up where a new engine
// does that is given the final state.
#include <random>

#include "base/text.h"
#include "bgp/rig.h"

namespace bierd::bgp::rig {
namespace {

constexpr int neighbor_count = 3;
// Few, so that they often depend on each other.
constexpr std::array destinations{"192.0.2.11",   "192.0.2.77",      "192.0.2.78", "198.51.100.1",
                                  "198.51.100.2", "198.51.100.0/24", "0.0.0.0/0",  "203.0.113.0/24"};
constexpr std::array addresses{"0a000102", "0a000209", "0a000409", "c6336401",
                               "c6336402", "c000020b", "c000020c", "c000024d"};

Settings mixed_neighbors() {
    Settings settings = internal_neighbors(neighbor_count);
    settings.neighbors[0].route_reflector_client = true;
    settings.neighbors[2].as = 65013;
    return settings;
}

/// All that can be seen from outside.
std::vector<std::string> outcome_of(Rig& rig) {
    rig.run(1s);
    std::vector<std::string> lines;
    lines.reserve(destinations.size());
    for (const char* destination : destinations)
        lines.push_back(fmt::format("{} via {}", destination, rig.route(destination)));
    for (const uint16_t bfr_id : {2, 3, 300})
        lines.push_back(fmt::format("BFR-id {}: {}", bfr_id, rig.bift_entry(bfr_id)));
    for (int n = 1; n <= neighbor_count; ++n) {
        if (!rig.is_up(n)) continue;
        for (const auto& [route, attributes] : rig.wire(n).routes) {
            const auto value_of = [](const auto& attribute) { return attribute.second; };
            lines.push_back(fmt::format("{} has {}: {}", n, route, join(attributes, ", ", value_of)));
        }
    }
    for (const Problem& problem : rig.engine.problems(rig.now)) {
        if (problem.kind != "stuck-adjacency") lines.push_back(problem.message);
    }
    return lines;
}

class History {
public:
    explicit History(uint32_t seed) : random_(seed) {
        // Rounds then take many steps, and events fall between them.
        rig_.settings.routes_per_step = 1 + seed % 4;
        rig_.reload();
    }

    void add_event() {
        const int n = 1 + pick(neighbor_count);
        switch (pick(13)) {
            case 0: change_link(); break;
            case 1:
            case 2: change_machine_route(); break;
            case 3: reload(); break;
            case 4: end_session(n); break;
            case 5: restart(n); break;
            default: send_update(n);
        }
        for (uint32_t steps = pick(8); steps > 0; --steps) {
            rig_.now += 1ms;
            rig_.engine.advance(rig_.now);
        }
        std::erase_if(sent_, [&](const auto& entry) { return !rig_.is_up(entry.first); });
    }

    void compare_with_new_engine() {
        Settings settings = rig_.settings;
        settings.routes_per_step = Settings().routes_per_step;
        Rig fresh(settings);
        fresh.engine.set_links(rig_.links, fresh.now);
        fresh.set_ranges({range_});
        for (const auto& [destination, route] : rig_.machine_routes.table) fresh.set_machine_route(route);
        // It gets all routes before it selects any.
        for (const auto& [n, routes] : sent_) fresh.bring_up(n);
        fresh.is_paused = true;
        for (const auto& [n, routes] : sent_) {
            for (const auto& [route, attributes] : routes) fresh.announce_with(n, route, attributes);
        }
        fresh.is_paused = rig_.is_paused = false;
        REQUIRE(join(outcome_of(rig_), "\n") == join(outcome_of(fresh), "\n"));
        rig_.is_paused = true;
    }

private:
    uint32_t pick(size_t count) { return random_() % count; }

    void change_link() {
        Link& link = rig_.links.at(IfIndex(1 + pick(4)));
        if (pick(2) == 0) {
            link.up = !link.up;
        } else if (link.addresses.size() > 3) {
            link.addresses.pop_back();
        } else {
            link.addresses.push_back({prefix(pick(2) == 0 ? "198.51.100.2/30" : "192.0.2.78/30")});
        }
        rig_.engine.set_links(rig_.links, rig_.now);
        rig_.run();
    }

    void change_machine_route() {
        const char* destination = destinations[pick(destinations.size())];
        if (pick(2) == 0) return rig_.remove_machine_route(destination);
        const uint32_t link = 1 + pick(4);
        rig_.set_machine_route({prefix(destination),
                                bier::Protocol::ospfv2,
                                pick(3),
                                {{IfIndex(link), ip(fmt::format("10.0.{}.7", link))}}});
    }

    void reload() {
        NeighborSettings& neighbor = rig_.settings.neighbors[pick(neighbor_count)];
        const PrefixList hosts{{{true, prefix("0.0.0.0/0"), 32}}};
        const bool on = pick(2) == 0;
        switch (pick(10)) {
            case 0: neighbor.bier = on ? std::optional(true) : std::nullopt; break;
            case 1: neighbor.route_reflector_client = on; break;
            case 2: neighbor.local_preference = on ? 200 : 100; break;
            case 3: neighbor.import_list = on ? std::optional(hosts) : std::nullopt; break;
            case 4: neighbor.export_list = on ? std::optional(hosts) : std::nullopt; break;
            case 5: neighbor.bier_nexthop_self = on; break;
            case 6: rig_.settings.max_paths = on ? 1 : 64; break;
            case 7: rig_.settings.cluster_id = RouterId{on ? 1U : 2U}; break;
            case 8: rig_.settings.networks.assign(on ? 1 : 0, prefix("198.51.100.0/24")); break;
            default: range_.max_si = on ? 1 : 0; rig_.set_ranges({range_});
        }
        rig_.reload();
    }

    void end_session(int n) {
        if (rig_.is_up(n)) rig_.send(rig_.current[n], MessageType::notification, "0602");
    }

    /// Gracefully, and it comes back with some of its routes.
    void restart(int n) {
        if (!rig_.is_up(n)) return;
        rig_.engine.closed(rig_.current[n], "reset", rig_.now);
        rig_.engine.advance(rig_.now);
        rig_.bring_up(n, restartable);
        std::erase_if(sent_[n], [&](const auto&) { return pick(3) == 0; });
        for (const auto& [route, attributes] : sent_[n]) rig_.announce_with(n, route, attributes);
        rig_.update(n, "", "");
    }

    void send_update(int n) {
        if (!rig_.is_up(n)) rig_.bring_up(n, restartable);
        const char* destination = destinations[pick(destinations.size())];
        // Without ORIGIN, it is a withdrawal.
        sent_[n][destination] = (pick(5) == 0 ? "" : "40010100") + random_attributes(n);
        rig_.announce_with(n, destination, sent_[n][destination]);
    }

    std::string random_attributes(int n) {
        std::vector<uint32_t> path(n == 3 ? 1 : 0, 65013);
        if (pick(4) == 0) path.push_back(7);
        std::string attributes = as_path(path) + "400304";
        attributes += pick(2) == 0 ? fmt::format("0a00{:02x}02", n) : addresses[pick(addresses.size())];
        if (n != 3 && pick(4) == 0) attributes += "800904 c0000263  800a04 00000001";
        if (pick(4) == 0) return attributes;
        std::string value = fmt::format("00 {:04x} 00", std::array{2, 3, 300}[pick(3)]);
        value += fmt::format("0002 0004 {:02x} 3007d0", pick(2));
        if (pick(2) == 0) value += tlv(4, addresses[pick(addresses.size())]);
        return attributes + bier_attribute(tlv(1, value));
    }

    std::mt19937 random_;
    Rig rig_{mixed_neighbors()};
    bier::Encapsulation range_{.first_id = bier::BiftId(1000)};
    std::map<int, std::map<std::string, std::string>> sent_;  ///< By each neighbour that is up.
};

TEST_CASE("BGP: routes, view, UPDATEs and problems do not depend on what came before") {
    const uint32_t seed = GENERATE(range(0, 12));
    History history(seed);
    for (int event = 1; event <= 150; ++event) {
        CAPTURE(seed, event);
        history.add_event();
        if (event % 5 == 0) history.compare_with_new_engine();
    }
}

}  // namespace
}  // namespace bierd::bgp::rig
