#pragma once

#include <map>
#include <optional>

#include "compiler/distances.h"
#include "underlay/view.h"

namespace bierd::compiler {

/// The way that other routers take to a prefix, as far as our view shows it. A prefix may leave an area at
/// several border routers, and each router takes the nearest.
class Terrain {
public:
    enum class Way : uint8_t { unknown, safe, unsafe };

    struct Neighbor {
        Gateway gateway;
        underlay::Vertex vertex;
        underlay::Cost cost;
    };

    /// One area or level, in one topology.
    class Area {
    public:
        Area(const underlay::View& view, uint32_t topology);

        const underlay::ShortestPaths& paths() const { return paths_; }
        const std::vector<Neighbor>& neighbors() const { return neighbors_; }
        const Neighbor* neighbor_at(const Gateway& gateway) const;
        bool carries_transit(underlay::Vertex vertex) const;
        /// The vertex that is the prefix's own router, if that is here.
        std::optional<underlay::Vertex> owner_of(const underlay::Reach& prefix) const;

        /// These two give the same. The first takes an SPF run for each `from`, the second for each
        /// advertiser.
        underlay::Cost distance(underlay::Vertex from, const underlay::Reach& prefix);
        underlay::Cost distance_by_advertisers(underlay::Vertex from, const underlay::Reach& prefix);
        underlay::Cost distance(underlay::Vertex from, underlay::Vertex to) {
            return distances_.from(from)[to];
        }
        /// No shortest path from `from` to the prefix, which is `length` away, touches us or `failed`.
        bool is_safe(underlay::Vertex from, const underlay::Reach& prefix, underlay::Cost length,
                     std::optional<underlay::Vertex> failed);

    private:
        template <class DistanceTo>
        underlay::Cost nearest_advertiser(const underlay::Reach& prefix, DistanceTo distance_to) const;

        uint32_t topology_;
        const underlay::ShortestPaths& paths_;
        Distances distances_;
        std::vector<Neighbor> neighbors_;
    };

    explicit Terrain(const underlay::View& view) : view_(view) {}

    Area& area(uint32_t topology) { return areas_.try_emplace(topology, view_, topology).first->second; }
    /// The neighbour at `via` takes a tunnel to `end` by its unicast routes. They are safe if they lead
    /// neither through us nor through the router at `failed`.
    Way judge_tunnel(const Gateway& via, const underlay::Reach& end, const std::optional<Gateway>& failed);

private:
    const underlay::View& view_;
    std::map<uint32_t, Area> areas_;
};

}  // namespace bierd::compiler
