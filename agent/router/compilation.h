#pragma once

#include "compiler/compiler.h"
#include "router/bier_rib.h"
#include "router/tunnel_routes.h"

namespace bierd::router {

/// The BIFTs of all sub-domains, without backups. It notes in `tunnels` the routes that it has used.
std::shared_ptr<const bier::Tables> compile_primaries(const BierRibs& ribs, TunnelRoutes& tunnels);

/// All that the same takes with backups, so that any thread may run it.
struct BackupJob {
    BierRibs ribs;
    TunnelRoutes::Answers tunnels;

    std::shared_ptr<const bier::Tables> run() const;
};

}  // namespace bierd::router
