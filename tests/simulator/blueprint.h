// Topologies as plain data, so that one can be built again under another protocol.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace bierd::sim {

struct Blueprint {
    struct End {
        size_t router = 0;
        uint32_t cost = 10;  ///< Of leaving the router through this end.
    };
    struct Wire {
        std::vector<End> ends;
        bool lan = false;
        uint32_t area = 0;  ///< Only handed to the factory.
    };

    size_t routers = 0;
    std::vector<Wire> wires;

    Blueprint& link(size_t a, size_t b, uint32_t cost = 10, uint32_t area = 0);
    Blueprint& lan(const std::vector<size_t>& members, uint32_t cost = 10, uint32_t area = 0);
};

/// Wire i joins routers i and i + 1.
Blueprint chain(size_t routers);
Blueprint ring(size_t routers);

struct Shape {
    size_t routers = 12;
    size_t extra_links = 8;     ///< Beyond those of a spanning tree. Some come out parallel.
    size_t lans = 2;            ///< Of two to five routers.
    uint32_t highest_cost = 4;  ///< Each end draws its own. A low bound gives many equal-cost paths.
};

/// Always connected.
Blueprint random_blueprint(uint64_t seed, const Shape& shape = {});

}  // namespace bierd::sim
