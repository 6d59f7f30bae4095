#include "bgp/bfr_neighbors.h"

#include <algorithm>

#include "base/vectors.h"
#include "bgp/next_hops.h"

namespace bierd::bgp {
namespace {

bool has_identifier(const Neighbor& neighbor, const IpAddress& address) {
    return neighbor.gateway && address == IpAddress::v4(neighbor.id.value);
}

/// The gateway to the router that originated the path, if it is on a link.
std::optional<Gateway> originator_on_link(const Path& path) {
    if (path.from == nullptr || path.bier() == nullptr) return std::nullopt;
    const Neighbor& from = *path.from;
    if (!path.attributes->as_path.is_within(from.settings.as)) return std::nullopt;
    if (!path.attributes->originator) return path.bier()->partial ? std::nullopt : from.gateway;
    // A reflector leaves the originator's next hop, unless it puts in its own.
    const IpAddress& next_hop = path.via->next_hop.address;
    const bool is_originators =
        next_hop.family() == from.settings.address.family() && next_hop != from.settings.address;
    if (!is_originators || path.via->by != Resolution::By::link) return std::nullopt;
    return path.via->gateways.front();
}

bool names_itself(const BierTlv& tlv, const IpAddress& address) {
    return tlv.nexthop.value_or(address) == address;
}

}  // namespace

const BfrNeighbors::Way& BfrNeighbors::way_to(const IpAddress& bfr_nbr, bier::SubDomainId sub_domain) {
    const auto [entry, is_new] = ways_.try_emplace({bfr_nbr, sub_domain});
    Way& way = entry->second;
    if (!is_new || instance_.has_address(bfr_nbr) || bfr_nbr.is_unspecified() || bfr_nbr.is_multicast())
        return way;
    way.gateways = links_to(bfr_nbr, sub_domain);
    way.connected = !way.gateways.empty();
    if (!way.connected) way.gateways = route_to(bfr_nbr);
    sort_unique(way.gateways);
    return way;
}

std::vector<Gateway> BfrNeighbors::links_to(const IpAddress& bfr_nbr, bier::SubDomainId sub_domain) {
    if (const auto gateway = instance_.on_link(bfr_nbr)) return {*gateway};
    // The links that routing prefers come first.
    std::vector<Gateway> gateways;
    for (const Path& path : bier_paths(rib_, IpPrefix::host(bfr_nbr))) {
        if (path.from != nullptr && has_identifier(*path.from, bfr_nbr)) {
            gateways.push_back(*path.from->gateway);
        } else if (const auto gateway = originator_on_link(path)) {
            const bool claimed = std::ranges::any_of(path.bier()->tlvs, [&](const BierTlv& tlv) {
                return tlv.sub_domain == sub_domain && names_itself(tlv, bfr_nbr);
            });
            if (claimed && claims().at({*gateway, sub_domain}) == 1) gateways.push_back(*gateway);
        }
    }
    if (!gateways.empty()) return gateways;
    for (const Neighbor* neighbor : neighbors_) {
        if (has_identifier(*neighbor, bfr_nbr)) gateways.push_back(*neighbor->gateway);
    }
    return gateways;
}

std::vector<Gateway> BfrNeighbors::route_to(const IpAddress& bfr_nbr) const {
    // The longest match. Between equals, the IGP or the static route wins.
    const auto route = instance_.route_to(bfr_nbr);
    for (int length = bfr_nbr.bits(); length > (route ? route->prefix.length : -1); --length) {
        const IpPrefix prefix = IpPrefix{bfr_nbr, static_cast<uint8_t>(length)}.network();
        auto gateways = gateways_of(chosen(rib_.paths({prefix})));
        if (gateways.empty() && prefix.is_host()) gateways = gateways_of(bier_paths(rib_, prefix));
        if (!gateways.empty()) return gateways;
    }
    return route ? gateways_towards(bfr_nbr, route->gateways, instance_.links) : std::vector<Gateway>();
}

const BfrNeighbors::Claims& BfrNeighbors::claims() {
    if (claims_) return *claims_;
    std::map<Claims::key_type, IpAddress> latest;
    claims_.emplace();
    for (const auto& [nlri, destination] : rib_.table()) {
        if (!nlri.prefix.is_host()) continue;
        for (const Path& path : chosen(destination.paths)) {
            const auto gateway = originator_on_link(path);
            if (!gateway) continue;
            for (const BierTlv& tlv : path.bier()->tlvs) {
                const Claims::key_type key{*gateway, tlv.sub_domain};
                if (!names_itself(tlv, nlri.prefix.address)) continue;
                // One prefix may come in several families, or from several reflectors.
                if (std::exchange(latest[key], nlri.prefix.address) != nlri.prefix.address) ++(*claims_)[key];
            }
        }
    }
    return *claims_;
}

std::span<const Path> bier_paths(const Rib& rib, const IpPrefix& prefix) {
    for (auto entry = rib.table().lower_bound({prefix});
         entry != rib.table().end() && entry->first.prefix == prefix; ++entry) {
        const auto paths = chosen(entry->second.paths);
        if (!paths.empty() && paths.front().bier() != nullptr) return paths;
    }
    return {};
}

}  // namespace bierd::bgp
