// The routing protocols that the configuration asks for, and what they have learnt.
#pragma once

#include "config/config.h"
#include "router/bier_rib.h"
#include "router/claims.h"
#include "router/context.h"
#include "underlay/engine.h"

namespace bierd::router {

struct UnderlayCounts {
    Tally ignored;  ///< Advertisements, each time one turns faulty.
    Timing spf;
};

class Underlays final : public Timed {
public:
    Underlays(Context& context, const config::Config& config);

    void configure(const config::Config& config, Time now);
    void stop_all(Time now);
    void tell(const std::function<void(underlay::Engine&)>& message);
    /// Tells the neighbours that this router leaves for good.
    void withdraw(Time now);

    /// Runs the timers that are due.
    void advance(Time now) override;
    Time next_deadline() const override;
    /// Takes up the new views, and passes their routes to the RIB.
    void learn(Time now);
    const BierRibs& ribs() const { return ribs_; }

    bool are_synchronised() const;
    bool have_said_goodbye() const;
    std::vector<underlay::BfdRequest> bfd_requests() const;

    const Claims& claims() const { return claims_; }
    std::map<bier::Protocol, UnderlayCounts> counts() const;
    void add_engines(std::vector<NamedEngine>& engines) const;

private:
    struct Running {
        std::shared_ptr<underlay::Engine> engine;
        std::optional<std::vector<bier::Announcement>> announced;
        UnderlayCounts counts;
        Duration last_advance_took{};
        bool knew_other_routers = false;
    };

    template <class Engine, class Settings, class... Arguments>
    void run(bier::Protocol protocol, const std::optional<Settings>& before,
             const std::optional<Settings>& after, Time now, Arguments... arguments);
    void stop(bier::Protocol protocol, Time now);
    void rebuild_rib(bier::Protocol protocol, Running& running, Time now);
    std::vector<bier::Announcement> own_announcements(bier::Protocol protocol) const;

    Context& context_;
    config::Config config_;
    Claims claims_;
    std::map<bier::Protocol, Running> running_;
    BierRibs ribs_;
};

}  // namespace bierd::router
