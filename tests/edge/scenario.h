// What the scenarios share.
#pragma once

#include "edge/world.h"
#include "support/catch.h"
#include "support/hex.h"

namespace bierd::edge {

using test::ip;
using Copies = std::map<unsigned, unsigned>;
using Routers = std::vector<unsigned>;

inline const IpAddress video = ip("239.1.1.1");
inline const IpAddress camera = ip("10.0.1.50");
inline const IpAddress other_camera = ip("10.0.1.51");

/// Routers 1 to `count`, each alone on the LAN of its own number.
inline void add_lone_routers(World& world, unsigned count) {
    for (unsigned id = 1; id <= count; ++id) world.add(id, {id});
}

inline std::vector<bier::BfrId> ids(std::string_view text) {
    return bier::parse_ids(text).value();
}

}  // namespace bierd::edge
