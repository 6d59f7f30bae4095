#include "bgp/export.h"

#include "bgp/readvertise.h"

namespace bierd::bgp {
namespace {

/// Our Nexthops leave this many bytes of an UPDATE free. Later routers cannot take them out again, and need
/// room for their AS numbers and cluster ids.
constexpr size_t room_for_later_hops = 256;

bool is_reflected(const Path& path, const Neighbor& to) {
    return path.from != nullptr && path.from->internal && to.internal;
}

bool may_send(const Neighbor& to, const Nlri& nlri, const Path& path) {
    if (path.from == &to || !to.families.contains(nlri.family())) return false;
    if (to.settings.export_list && !to.settings.export_list->permits(nlri.prefix)) return false;
    // Our own prefixes go out once: in the other families only to those who lack unicast.
    if (path.from == nullptr) {
        return nlri.safi == Safi::unicast || !to.families.contains({nlri.prefix.family(), Safi::unicast});
    }
    const Attributes& attributes = *path.attributes;
    if (attributes.has(Community::no_advertise)) return false;
    if (!to.internal) {
        return !attributes.has(Community::no_export) && !attributes.has(Community::no_export_subconfed);
    }
    // RFC 4456 §6
    return !path.from->internal || path.from->settings.route_reflector_client ||
           to.settings.route_reflector_client;
}

std::optional<NextHop> next_hop_for(const Instance& instance, const Neighbor& to, const Nlri& nlri,
                                    const Path& path) {
    if (path.from == nullptr) return own_next_hop(instance, to, nlri.prefix.family());
    const IpAddress& received = path.via->next_hop.address;
    const bool labeled = nlri.safi == Safi::labeled;
    const bool self = !to.internal || received.is_unspecified() ||
                      to.settings.next_hop_self.value_or(!labeled && !is_reflected(path, to));
    // We do not switch unicast labels, so we cannot be the next hop of a labeled route (RFC 8277 §3.2.2).
    if (self) return labeled ? std::nullopt : own_next_hop(instance, to, nlri.prefix.family());
    if (received == to.settings.address) return std::nullopt;  // RFC 4271 §5.1.3
    return NextHop{received};
}

BierAttribute bier_for(const Neighbor& to, const Path& path, Readvertised passed) {
    // Outside our AS, only the Partial flag tells such a prefix from one of our own.
    const bool looks_like_ours =
        path.from != nullptr && !passed.is_all_ours && !to.internal && path.attributes->as_path.length() == 0;
    return {.value = std::move(passed.value), .partial = path.bier()->partial || looks_like_ours};
}

/// All but the BIER attribute.
Attributes attributes_for(const Instance& instance, const Neighbor& to, const Path& best) {
    Attributes attributes = *best.attributes;
    attributes.bier.reset();
    if (to.internal) {
        attributes.local_pref = best.preference();
    } else {
        attributes.as_path.prepend(instance.settings.as);
        attributes.med = attributes.local_pref = std::nullopt;
        attributes.originator.reset();
        attributes.cluster_list.clear();
    }
    if (is_reflected(best, to)) {
        // RFC 4456 §8
        attributes.originator = attributes.originator.value_or(best.from->id);
        attributes.cluster_list.insert(attributes.cluster_list.begin(), instance.cluster_id());
    }
    return attributes;
}

}  // namespace

Exported export_route(const Instance& instance, const Neighbor& to, const Nlri& nlri, const Path& best,
                      std::span<const underlay::NamedNeighbor> bfr_nbrs) {
    if (!may_send(to, nlri, best)) return {};
    const auto next_hop = next_hop_for(instance, to, nlri, best);
    if (!next_hop) return {};
    Attributes attributes = attributes_for(instance, to, best);
    const auto form_with = [&](std::optional<BierAttribute> bier) {
        attributes.bier = std::move(bier);
        return UpdateTemplate::of(nlri.family(), *next_hop, attributes, to.four_octet_as);
    };

    const BierAttribute* bier = to.allows_bier() ? best.bier() : nullptr;  // RFC 9793 §7
    if (bier != nullptr && best.from != nullptr && to.settings.bier_nexthop_self) {
        Readvertised ours = readvertise(best, nlri.prefix, bfr_nbrs, instance.own);
        const size_t spare = ours.value.size() > bier->value.size() ? room_for_later_hops : 0;
        if (auto form = form_with(bier_for(to, best, std::move(ours))); form.fits(spare))
            return {std::move(form)};
    }
    // RFC 9793 §4 allows the attribute to go on as it came. The neighbour then tunnels past us.
    if (bier != nullptr) {
        if (auto form = form_with(bier_for(to, best, {bier->value, false})); form.fits())
            return {std::move(form)};
    }
    auto form = form_with(std::nullopt);
    if (!form.fits()) return {.oversize = Oversize::route};  // RFC 4271 §9.2
    return {std::move(form), bier != nullptr ? Oversize::bier_attribute : Oversize::nothing};
}

std::optional<NextHop> own_next_hop(const Instance& instance, const Neighbor& to, Family family) {
    std::optional<IpAddress> global;
    std::optional<IpAddress> link_local;
    const auto consider = [&](const IpAddress& address) {
        auto& slot = address.is_ipv6_link_local() ? link_local : global;
        if (address.family() == family && !slot) slot = address;
    };
    consider(to.local_address);
    if (to.gateway) {
        for (const LinkAddress& ours : instance.links.at(to.gateway->interface).addresses) {
            consider(ours.prefix.address);
        }
    } else if (!global) {
        global = instance.loopback_address(family);
    }
    if (!global && !link_local) return std::nullopt;
    return NextHop{global.value_or(IpAddress(family, {})), link_local};  // RFC 2545 §3
}

}  // namespace bierd::bgp
