// Backups for fast reroute. A repair hands the packet to a neighbour, which carries it, by tunnel unless it
// is itself the one, to a BFR that releases it. Both legs follow shortest paths, so a repair is safe if no
// shortest path of either leg touches the failure. With no first leg this is RFC 5286's loop-free alternate;
// with the failed router's child as the release point it is the node protection of RFC 8279 §6.9.
#pragma once

#include <map>

#include "compiler/builder.h"
#include "compiler/scope.h"
#include "compiler/terrain.h"

namespace bierd::compiler {

class Protection {
public:
    Protection(const Scope& scope, uint32_t topology, Terrain& terrain);

    /// Gives `path`, which leads to `destination`, a backup if there is one: around the gateway's router
    /// where that is possible, or else around the link.
    void protect(PathChoice& path, const underlay::Reach& destination);

private:
    struct Repair {
        bier::NextHop next_hop;
        underlay::Vertex release;
        underlay::Cost cost;  ///< From us to the release point.
    };

    struct Failure {
        std::optional<underlay::Vertex> router;
        std::vector<Repair> candidates;   ///< Every BFR that a neighbour reaches safely.
        std::vector<Repair> tried_first;  ///< The neighbours themselves, and repairs already in use.
        size_t searches = 0;
    };

    Failure& failure_of(const Gateway& lost, bool router_fails);
    const Repair* find_repair(Failure& failure, const underlay::Reach& destination);

    const Scope& scope_;
    Terrain& terrain_;
    Terrain::Area& area_;
    std::vector<const bier::Bfr*> members_;
    std::map<std::pair<Gateway, bool>, Failure> failures_;
};

}  // namespace bierd::compiler
