#include "simulator/blueprint.h"

#include <algorithm>
#include <set>

#include "simulator/random.h"

namespace bierd::sim {

Blueprint& Blueprint::link(size_t a, size_t b, uint32_t cost, uint32_t area) {
    lan({a, b}, cost, area);
    wires.back().lan = false;
    return *this;
}

Blueprint& Blueprint::lan(const std::vector<size_t>& members, uint32_t cost, uint32_t area) {
    Wire wire{.lan = true, .area = area};
    for (const size_t router : members) {
        wire.ends.push_back({router, cost});
        routers = std::max(routers, router + 1);
    }
    wires.push_back(std::move(wire));
    return *this;
}

Blueprint chain(size_t routers) {
    Blueprint blueprint{.routers = routers};
    for (size_t i = 1; i < routers; ++i) blueprint.link(i - 1, i);
    return blueprint;
}

Blueprint ring(size_t routers) {
    return chain(routers).link(routers - 1, 0);
}

Blueprint random_blueprint(uint64_t seed, const Shape& shape) {
    Random random(seed);
    const auto draw_routers = [&](size_t count) {
        std::set<size_t> drawn;
        while (drawn.size() < std::min(count, shape.routers)) drawn.insert(random.below(shape.routers));
        return std::vector(drawn.begin(), drawn.end());
    };

    Blueprint blueprint{.routers = shape.routers};
    for (size_t i = 1; i < shape.routers; ++i) blueprint.link(random.below(i), i);
    for (size_t i = 0; i < shape.extra_links; ++i) {
        const auto pair = draw_routers(2);
        blueprint.link(pair.front(), pair.back());
    }
    for (size_t i = 0; i < shape.lans; ++i) blueprint.lan(draw_routers(2 + random.below(4)));
    for (auto& wire : blueprint.wires) {
        for (auto& end : wire.ends) end.cost = 1 + random.below(shape.highest_cost);
    }
    return blueprint;
}

}  // namespace bierd::sim
