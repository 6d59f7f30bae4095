#include "static/engine.h"

#include <algorithm>
#include <map>

namespace bierd::static_underlay {

void Engine::configure(const Settings& settings, Time /*now*/) {
    settings_ = settings;
    stale_ = true;
    std::erase_if(failed_, [this](const Gateway& peer) {
        return std::ranges::none_of(settings_.neighbors,
                                    [&](const Neighbor& n) { return n.bfd && n.via == peer.address; });
    });
}

void Engine::set_links(const Links& links, Time /*now*/) {
    links_ = links;
    stale_ = true;
}

std::optional<Gateway> Engine::gateway_of(const Neighbor& neighbor) const {
    const Link* link = find_link(links_, neighbor.interface);
    if (link == nullptr || !link->up) return std::nullopt;
    return Gateway{link->index, neighbor.via};
}

bool Engine::is_up(const Neighbor& neighbor) const {
    const auto gateway = gateway_of(neighbor);
    return gateway && !failed_.contains(*gateway);
}

void Engine::advance(Time /*now*/) {
    if (!std::exchange(stale_, false)) return;
    auto view = std::make_shared<underlay::View>();
    const auto announce = [&](const IpPrefix& prefix, bier::Advertisement advertisement) {
        view->announcements.push_back({.prefix = prefix, .advertisements = {std::move(advertisement)}});
        view->reach.emplace_back();
        return view->reach.size() - 1;
    };
    // The file does not give the prefixes of the BFERs, so each goes by that of its first neighbour. A BFR-id
    // that several neighbours list has equal-cost paths.
    std::map<std::pair<bier::SubDomainId, bier::BfrId>, size_t> bfers;
    for (const Neighbor& neighbor : settings_.neighbors) {
        const bier::Advertisement transit{.sub_domain = neighbor.sub_domain,
                                          .encapsulations = neighbor.encapsulations};
        if (neighbor.bfr_ids.empty()) announce(neighbor.bfr_prefix, transit);
        for (const bier::BfrId id : neighbor.bfr_ids) {
            const auto [bfer, is_new] = bfers.try_emplace({neighbor.sub_domain, id});
            if (is_new) {
                bier::Advertisement advertisement = transit;
                advertisement.bfr_id = id;
                bfer->second = announce(neighbor.bfr_prefix, std::move(advertisement));
            }
            if (!is_up(neighbor)) continue;
            view->reach[bfer->second].neighbors.push_back({.sub_domain = neighbor.sub_domain,
                                                           .bfr_nbr = neighbor.bfr_prefix.address,
                                                           .encapsulations = neighbor.encapsulations,
                                                           .gateways = {*gateway_of(neighbor)},
                                                           .connected = !neighbor.tunnel});
        }
    }
    view_ = std::move(view);
}

std::vector<underlay::BfdRequest> Engine::bfd_requests() const {
    std::vector<underlay::BfdRequest> requests;
    for (const Neighbor& neighbor : settings_.neighbors) {
        // A session outlives the carrier, so that it is the session that brings the neighbour back.
        const Link* link = find_link(links_, neighbor.interface);
        if (neighbor.bfd && link != nullptr) requests.push_back({{link->index, neighbor.via}, *neighbor.bfd});
    }
    return requests;
}

void Engine::bfd_changed(const Gateway& peer, bool up, Time /*now*/) {
    const auto requests = bfd_requests();
    if (std::ranges::find(requests, peer, &underlay::BfdRequest::peer) == requests.end()) return;
    if (up ? failed_.erase(peer) > 0 : failed_.insert(peer).second) stale_ = true;
}

std::vector<NeighborStatus> Engine::neighbors() const {
    std::vector<NeighborStatus> all;
    all.reserve(settings_.neighbors.size());
    for (const Neighbor& neighbor : settings_.neighbors) {
        all.push_back({.id = to_string(neighbor.bfr_prefix.address),
                       .interface = neighbor.interface,
                       .up = is_up(neighbor),
                       .protocol_state = is_up(neighbor) ? "Up" : "Down",
                       .details = {{"address", to_string(neighbor.via)},
                                   {"sub-domain", int64_t{neighbor.sub_domain.value}}}});
    }
    return all;
}

std::vector<Problem> Engine::problems(Time /*now*/) const {
    std::vector<Problem> found;
    for (const Neighbor& neighbor : settings_.neighbors) {
        if (is_up(neighbor)) continue;
        found.push_back(
            {"neighbor-down",
             fmt::format(
                 "the static neighbour {} on {} is down: {}", neighbor.bfr_prefix.address, neighbor.interface,
                 gateway_of(neighbor) ? "its BFD session has failed" : "the interface is missing or down"),
             "check the link and the neighbour"});
    }
    return found;
}

}  // namespace bierd::static_underlay
