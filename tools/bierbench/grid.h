#pragma once

#include <string>

namespace bierd::bench {

/// A lab file for an OSPFv2 torus of routers r0, r1... in rows; with one row it is a ring. `more_nodes` and
/// `more_links` are further lines of those two sections.
struct Grid {
    unsigned columns = 1;
    unsigned rows = 1;
    bool of_frr = false;
    bool fast_reroute = true;
    std::string settings;  ///< Further top-level lines.
    std::string more_nodes;
    std::string more_links;

    unsigned size() const { return columns * rows; }
    std::string text() const;
};

}  // namespace bierd::bench
