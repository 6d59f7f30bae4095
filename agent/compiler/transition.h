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
/// `next` would take instead may lead to a router that still sends the packet back.
bier::Tables keep_repairs(const bier::Tables& next, const bier::Tables& current,
                          const std::set<Gateway>& down, std::span<const Network> networks);

/// `next`, with the backups of `current` for the entries whose paths are the same, until new ones are
/// computed.
bier::Tables keep_backups(const bier::Tables& next, const bier::Tables& current);

/// How long to wait before using `next`. If it only shortens or adds paths, every old path still works, and
/// no packet loops as long as routers change over in the order of their distance from the gain: the rank is
/// the number of routers between us and the nearest BFR that gained. Any other news has rank 0. Nothing if no
/// path to a BFR changed.
std::optional<unsigned> rank_of_news(const underlay::View& next, const underlay::View& current);

}  // namespace bierd::compiler
