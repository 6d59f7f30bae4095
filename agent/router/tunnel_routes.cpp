#include "router/tunnel_routes.h"

namespace bierd::router {
namespace {

std::vector<Gateway> as_first_hops(std::vector<Gateway> gateways, const IpAddress& end) {
    for (Gateway& gateway : gateways) {
        if (gateway.on_link()) gateway.address = end;
    }
    return gateways;
}

std::vector<Gateway> underlay_route_to(const IpAddress& end, const underlay::View& view) {
    for (int length = end.bits(); length >= 0; --length) {
        const IpPrefix prefix = IpPrefix{end, static_cast<uint8_t>(length)}.network();
        const auto route = std::ranges::lower_bound(view.routes, prefix, {}, &underlay::Route::prefix);
        if (route != view.routes.end() && route->prefix == prefix) return as_first_hops(route->gateways, end);
    }
    return {};
}

}  // namespace

const std::vector<Gateway>& TunnelRoutes::first_hops(const IpAddress& end, const underlay::View& view) {
    const auto [entry, is_new] = answers_.try_emplace(end);
    Answer& answer = entry->second;
    if (is_new) answer.of_machine = machine_route_to(end);
    if (is_new && answer.of_machine.empty()) answer.of_underlay = underlay_route_to(end, view);
    return answer.first_hops();
}

bool TunnelRoutes::have_changed(std::span<const IpPrefix> within) const {
    for (const IpPrefix& prefix : within) {
        for (auto at = answers_.lower_bound(prefix.address);
             at != answers_.end() && prefix.contains(at->first); ++at) {
            if (machine_route_to(at->first) != at->second.of_machine) return true;
        }
    }
    return false;
}

std::vector<Gateway> TunnelRoutes::machine_route_to(const IpAddress& end) const {
    auto route = routes_.find(end, std::nullopt);
    if (!route) return {};
    std::erase_if(route->gateways,
                  [&](const Gateway& gateway) { return !interfaces_.contains(gateway.interface); });
    return as_first_hops(std::move(route->gateways), end);
}

}  // namespace bierd::router
