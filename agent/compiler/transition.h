// Routers do not change their tables at the same instant. These keep packets from looping in between.
#pragma once

#include <set>

#include "bier/sub_domain.h"
#include "underlay/view.h"

namespace bierd::compiler {

/// What a sub-domain's tables were compiled from.
struct Network {
    const bier::SubDomain& sub_domain;
    const underlay::View& view;
};

/// `next`, but where `current` is repairing around a gateway in `down`, that repair stays: the path that
/// `next` would take instead may lead to a router that still sends the packet back. It stays only if, in the
/// new view, it hands the packet to a router nearer to the BFER. Two routers that repair toward each other
/// cannot both find that, so no loop is held. A repair that protects only the link must also lie on a new
/// shortest path.
bier::Tables keep_repairs(const bier::Tables& next, const bier::Tables& current,
                          const std::set<Gateway>& down, std::span<const Network> networks);

/// `next`, with the backups of `current` for the entries whose paths are the same, until new ones are
/// computed.
bier::Tables keep_backups(const bier::Tables& next, const bier::Tables& current);

}  // namespace bierd::compiler
