// The one routing table: the kernel's routes and those of our underlays, fed by changes.
#pragma once

#include <set>

#include "base/inspectable.h"
#include "rib/kernel_table.h"

namespace bierd::rib {

/// Between our protocols, the lowest wins. The winner then meets other programs' routes at `route_metric`.
unsigned distance_of(bier::Protocol protocol);

class Rib final : public underlay::RouteLookup, public Timed, public Inspectable {
public:
    void apply(const RouteEvent& event);
    void apply(bier::Protocol protocol, const underlay::RouteChanges& changes);
    void remove_all(bier::Protocol protocol);

    void advance(Time now) override;
    Time next_deadline() const override { return kernel_.is_sweeping() ? at_once : never; }

    std::optional<underlay::RouteMatch> find(const IpAddress& address,
                                             std::optional<bier::Protocol> except = {}) const override;
    /// Of exactly this prefix.
    std::optional<underlay::RouteMatch> best(const IpPrefix& prefix,
                                             std::optional<bier::Protocol> except = {}) const;
    std::optional<IpPrefix> prefix_after(const IpPrefix& prefix) const;
    const KernelTable& kernel() const { return kernel_; }

    /// The prefixes whose routes have changed, sorted. A length of 0 stands for any route of its family.
    std::vector<IpPrefix> take_changed();
    /// A slice of the changes to our own routes.
    RouteInstalls take_installs();
    bool has_installs() const { return !uninstalled_.empty(); }

    void set_links(const Links& links) { links_ = links; }
    void list(Topic topic, Listing& listing, Time now) const override;

private:
    struct Learnt {
        bier::Protocol protocol;
        underlay::Route route;
    };

    const Learnt* best_learnt(const IpPrefix& prefix, std::optional<bier::Protocol> except) const;
    void note_change(const IpPrefix& prefix);

    KernelTable kernel_;
    std::map<IpPrefix, std::vector<Learnt>> learnt_;  ///< Each by distance.
    LengthCounts learnt_lengths_;
    std::set<IpPrefix> changed_;
    std::set<IpPrefix> uninstalled_;
    Links links_;
};

}  // namespace bierd::rib
