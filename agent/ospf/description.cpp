#include "ospf/description.h"

#include <algorithm>

#include "base/log.h"
#include "ospf/lifetime.h"
#include "ospf/wire/bier_tlv.h"

namespace bierd::ospf {
namespace {

constexpr uint16_t max_link_metric = 0xffff;  // RFC 6987 §2

/// The interface's cost in each of its topologies, or `fixed` in all of them.
Metrics metrics_of(const InterfaceSettings& settings, std::optional<uint16_t> fixed = {}) {
    Metrics metrics{.base = fixed.value_or(settings.cost)};
    for (const auto& [mt_id, cost] : settings.topologies)
        metrics.offer(mt_id, fixed.value_or(cost.value_or(settings.cost)));
    return metrics;
}

bool is_advertised(const Instance& instance, const IpAddress& address) {
    return address.family() == instance.family() && !address.is_loopback() && !address.is_ipv6_link_local();
}

/// The prefixes on a link. The lone address of an unnumbered link belongs to another interface.
std::vector<IpPrefix> subnets_of(const Instance& instance, const Interface& interface) {
    std::set<IpPrefix> subnets;
    for (const auto& [prefix, peer] : interface.link.addresses) {
        const bool unnumbered =
            prefix.is_host() && !peer && !interface.is_passive() && prefix.address == interface.own_next_hop;
        if (is_advertised(instance, prefix.address) && !unnumbered)
            subnets.insert(IpPrefix{peer.value_or(prefix.address), prefix.length}.network());
    }
    return {subnets.begin(), subnets.end()};
}

/// Those that the DR of a transit network advertises for everyone.
std::vector<IpPrefix> shared_subnets_of(const Instance& instance, const Interface& interface) {
    if (interface.attachment.subnet) return {*interface.attachment.subnet};
    return subnets_of(instance, interface);
}

const LinkContent* link_content(const Instance& instance, const Interface& interface, RouterId router,
                                uint32_t link_id) {
    const auto& entries = interface.database.entries();
    const auto found = entries.find({instance.constants().link_lsa, router, link_id});
    return found != entries.end() && found->second.lsa.content.link ? &*found->second.lsa.content.link
                                                                    : nullptr;
}

class AreaDescriber {
public:
    AreaDescriber(Instance& instance, const Area& area) : instance_(instance), area_(area) {}

    AreaDescription describe(bool is_border) && {
        description_.is_border = is_border;
        for (const bier::Announcement& announcement : instance_.announcements) add_bfr_prefix(announcement);
        for (const auto& [index, interface] : instance_.interfaces) {
            if (interface.area == &area_) add_interface(interface);
        }
        for (auto& [prefix, own] : prefixes_) {
            add_own_bier(instance_, own);
            description_.prefixes.push_back(std::move(own));
        }
        return std::move(description_);
    }

private:
    void add_prefix(const IpPrefix& prefix, const Metrics& metrics, bool is_local) {
        if (prefixes_.size() >= max_own_prefixes_per_area && !prefixes_.contains(prefix)) {
            instance_.rejected.count("too-many-own-prefixes");
            return log::warning("{}: not advertising {}: area {} already has {} prefixes of ours",
                                instance_.protocol(), prefix, area_.settings.id, max_own_prefixes_per_area);
        }
        OwnPrefix& own = prefixes_.try_emplace(prefix, OwnPrefix{.prefix = prefix}).first->second;
        own.is_local |= is_local;
        own.metrics.offer(0, metrics.base);
        for (const auto& [mt_id, metric] : metrics.others) own.metrics.offer(mt_id, metric);
    }

    /// It belongs to the area of its interface, or to every area if that interface is not listed.
    void add_bfr_prefix(const bier::Announcement& announcement) {
        std::set<const Area*> homes;
        for (const auto& [index, interface] : instance_.interfaces) {
            if (interface.link.has_address(announcement.prefix.address)) homes.insert(interface.area);
        }
        if (announcement.prefix.family() != instance_.family() || !(homes.empty() || homes.contains(&area_)))
            return;
        Metrics metrics{.base = 0};
        for (const bier::Advertisement& advertisement : announcement.advertisements)
            metrics.offer(advertisement.mt_id, 0);
        add_prefix(announcement.prefix, metrics, true);
    }

    void add_interface(const Interface& interface) {
        if (interface.link.loopback) {
            for (const auto& [prefix, peer] : interface.link.addresses) {
                if (is_advertised(instance_, prefix.address))
                    add_prefix(IpPrefix::host(prefix.address), metrics_of(interface.settings, 0), true);
            }
            return;
        }
        std::vector<IpPrefix> left_to_dr;
        if (!interface.is_lan()) {
            add_point_to_point_links(interface);
        } else if (add_transit_link(interface)) {
            left_to_dr = shared_subnets_of(instance_, interface);
        }
        for (const IpPrefix& subnet : subnets_of(instance_, interface)) {
            if (!std::ranges::binary_search(left_to_dr, subnet))
                add_prefix(subnet, metrics_of(interface.settings), false);
        }
    }

    void add_link(const Interface& interface, const Node& to, uint32_t remote_link_id,
                  const std::optional<IpAddress>& next_hop) {
        const auto fixed = instance_.settings.stub_router ? std::optional(max_link_metric) : std::nullopt;
        OwnLink own{
            {to, interface.attachment.link_id, remote_link_id, metrics_of(interface.settings, fixed)}};
        if (next_hop) own.gateway = Gateway{interface.link.index, *next_hop};
        description_.links.push_back(std::move(own));
    }

    void add_point_to_point_links(const Interface& interface) {
        for (const auto& [id, neighbor] : interface.neighbors) {
            if (neighbor.is_adjacent())
                add_link(interface, Node::of(id), neighbor.link_id,
                         next_hop_to(instance_, interface, id, neighbor.link_id));
        }
    }

    bool add_transit_link(const Interface& interface) {
        RouterId dr = instance_.router_id;
        uint32_t dr_link_id = interface.attachment.link_id;
        if (interface.state != InterfaceState::dr) {
            const Neighbor* neighbor = instance_.find_designated(interface, interface.dr);
            if (neighbor == nullptr || !neighbor->is_adjacent()) return false;
            dr = neighbor->id;
            dr_link_id = neighbor->link_id;
        } else if (!add_network(interface)) {
            return false;
        }
        add_link(interface, instance_.version->network_of(dr, dr_link_id), dr_link_id, IpAddress());
        return true;
    }

    bool add_network(const Interface& interface) {
        OwnNetwork network{.link_id = interface.attachment.link_id, .routers = {instance_.router_id}};
        const std::vector<IpPrefix> own_subnets = shared_subnets_of(instance_, interface);
        std::set<IpPrefix> subnets(own_subnets.begin(), own_subnets.end());
        for (const auto& [id, neighbor] : interface.neighbors) {
            if (!neighbor.is_adjacent()) continue;
            network.routers.push_back(id);
            const LinkContent* link = link_content(instance_, interface, id, neighbor.link_id);
            if (link == nullptr) continue;
            network.options |= link->options;
            for (const IpPrefix& prefix : link->prefixes) {
                if (is_advertised(instance_, prefix.address) && subnets.size() < max_own_prefixes_per_area)
                    subnets.insert(prefix);
            }
        }
        if (network.routers.size() == 1) return false;
        network.prefixes.assign(subnets.begin(), subnets.end());
        description_.networks.push_back(std::move(network));
        return true;
    }

    Instance& instance_;
    const Area& area_;
    AreaDescription description_;
    std::map<IpPrefix, OwnPrefix> prefixes_;
};

void describe_link(Instance& instance, Interface& interface) {
    std::vector<LsaDraft> drafts;
    if (!interface.is_passive() && !instance.is_withdrawing()) {
        const LinkContent link{.priority = interface.settings.priority,
                               .next_hop = interface.own_next_hop,
                               .prefixes = shared_subnets_of(instance, interface)};
        drafts = instance.version->link_lsas(instance.author(*interface.area), interface.attachment, link);
    }
    want_lsas(instance, interface.database, Origin::description, std::move(drafts));
}

}  // namespace

void describe_router(Instance& instance) {
    instance.description_is_stale = false;
    std::set<AreaId> attached;
    for (auto& [index, interface] : instance.interfaces) {
        attached.insert(interface.settings.area);
        describe_link(instance, interface);
    }
    // RFC 3509 §2.1, as Cisco and FRR: without the backbone, a router in several areas is no border router.
    const bool is_border = attached.size() > 1 && attached.contains(backbone);

    for (auto& [id, area] : instance.areas) {
        std::optional<AreaDescription> description;
        std::vector<LsaDraft> drafts;
        if (attached.contains(id) && !instance.is_withdrawing()) {
            description = AreaDescriber(instance, area).describe(is_border);
            drafts = instance.version->area_lsas(instance.author(area), *description);
        }
        if (description != area.description) instance.spf.event(instance.now);
        area.description = std::move(description);
        want_lsas(instance, area.database, Origin::description, std::move(drafts));
    }
}

void add_own_bier(const Instance& instance, OwnPrefix& own) {
    const auto found = std::ranges::find(instance.announcements, own.prefix, &bier::Announcement::prefix);
    if (found == instance.announcements.end() || found->advertisements.empty()) return;
    own.is_local = true;
    own.number = 1 + (found - instance.announcements.begin());
    own.bier = BierContent{.prefix = own.prefix,
                           .is_attached = true,
                           .is_node = true,
                           .sub_tlvs = write_bier(found->advertisements, instance.constants().code_points)};
}

std::optional<IpAddress> next_hop_to(const Instance& instance, const Interface& interface, RouterId router,
                                     uint32_t link_id) {
    const auto neighbor = interface.neighbors.find(router);
    if (neighbor != interface.neighbors.end() && neighbor->second.link_id == link_id &&
        neighbor->second.address.family() == instance.family()) {
        return neighbor->second.address;
    }
    const LinkContent* link = link_content(instance, interface, router, link_id);
    if (link == nullptr || link->next_hop.is_unspecified()) return std::nullopt;
    return link->next_hop;
}

}  // namespace bierd::ospf
