// The underlay that is written down rather than learnt.
#pragma once

#include <set>

#include "static/settings.h"
#include "underlay/engine.h"

namespace bierd::static_underlay {

class Engine final : public underlay::Engine {
public:
    Engine(Settings settings, const Startup& /*startup*/, Time /*now*/) : settings_(std::move(settings)) {}
    void configure(const Settings& settings, Time now);

    void advance(Time now) override;
    Time next_deadline() const override { return stale_ ? at_once : never; }

    void set_links(const Links& links, Time now) override;
    void set_announcements(std::vector<bier::Announcement> /*own*/, Time /*now*/) override {}
    std::shared_ptr<const underlay::View> view() const override { return view_; }
    bool is_synchronised() const override { return !stale_; }

    std::vector<underlay::BfdRequest> bfd_requests() const override;
    void bfd_changed(const Gateway& peer, bool up, Time now) override;

    void withdraw(Time /*now*/) override {}
    void announce_restart(Time /*now*/) override {}
    bool has_said_goodbye() const override { return true; }

    std::vector<NeighborStatus> neighbors() const override;
    std::vector<Problem> problems(Time now) const override;

private:
    /// Nothing while the interface is missing or down.
    std::optional<Gateway> gateway_of(const Neighbor& neighbor) const;
    bool is_up(const Neighbor& neighbor) const;

    Settings settings_;
    Links links_;
    std::set<Gateway> failed_;
    bool stale_ = true;
    std::shared_ptr<const underlay::View> view_ = std::make_shared<underlay::View>();
};

}  // namespace bierd::static_underlay
