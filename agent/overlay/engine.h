// The face that every multicast flow overlay (RFC 8279 §4.3) shows to the router. Engines do no I/O.
#pragma once

#include "base/inspectable.h"
#include "base/startup.h"
#include "bier/bift.h"
#include "bier/header.h"
#include "overlay/demand.h"
#include "underlay/routes.h"

namespace bierd::overlay {

/// Inputs only take note. Their results are there after the next advance(), so that a burst is handled as
/// one.
class Engine : public Timed, public Inspectable {
public:
    virtual void set_links(const Links& /*links*/, Time /*now*/) {}
    /// The BIFTs that the kernel has, whenever they change. After a restart, none until they are whole.
    virtual void set_tables(const std::shared_ptr<const bier::Tables>& /*tables*/, Time /*now*/) {}
    /// As for an underlay.
    virtual void routes_changed(const underlay::RouteLookup& /*routes*/, std::span<const IpPrefix> /*within*/,
                                Time /*now*/) {}
    /// An IP packet from the domain that the data plane has passed up. Every overlay sees each.
    virtual void receive(const bier::Packet& /*packet*/, Time /*now*/) {}
    virtual std::vector<bier::Packet> take_domain_packets() { return {}; }

    /// The groups for which add_demand() may say something new.
    virtual std::set<IpAddress> take_stale_groups() = 0;
    virtual void add_demand(const IpAddress& group, Demand& demand) const = 0;
    /// What this router needs from the domain, by the word of all overlays.
    virtual void set_wanted(const IpAddress& /*group*/, const Filter& /*filter*/) {}
    virtual void add_roles(bier::EdgeRoles& /*roles*/) const {}

    /// False on a restart, until its demands can replace those of the earlier process.
    virtual bool is_synchronised() const { return true; }
    /// The restart is over, perhaps before it was synchronised. Its packets now go by this process's tables.
    virtual void took_over(Time /*now*/) {}
    /// Gives up every demand and role, for good.
    virtual void withdraw(Time now) = 0;
    virtual StateChanges take_state_changes() { return {}; }
};

}  // namespace bierd::overlay
