// The routing protocols that the configuration asks for, and what they have learnt.
#pragma once

#include <map>
#include <memory>

#include "bier/validation.h"
#include "config/config.h"
#include "router/claims.h"
#include "router/timing.h"
#include "services/service.h"

namespace bierd::router {

/// One protocol's view, validated. Never changed, so another thread may read it.
struct Learnt {
    std::shared_ptr<const underlay::View> view;
    std::vector<bier::SubDomain>
        sub_domains;  ///< Ours in this protocol, without the BFR-ids that are withheld.
    std::vector<bier::Bfr> bfrs;
};

using Knowledge = std::map<bier::Protocol, std::shared_ptr<const Learnt>>;

class Underlays {
public:
    struct Running {
        std::unique_ptr<services::UnderlayService> service;
        std::optional<std::vector<bier::Announcement>> announced;
        Tally ignored;  ///< Advertisements, each time one turns faulty.
        Timing spf;
        std::shared_ptr<const underlay::View> view;
        std::map<IpPrefix, underlay::Route> bgp_routes;
    };

    Underlays(services::Context context, const config::Config& config, const Links& links);

    void configure(const config::Config& config);
    void set_links(const Links& links);
    /// Tells every engine something, and sends what comes of it.
    void tell(const std::function<void(underlay::Engine&, Time)>& message);
    /// For BGP's next hops.
    void set_routes(const std::shared_ptr<const RouteTable>& routes);

    /// Takes up new views. True if knowledge() has changed.
    bool refresh();
    const Knowledge& knowledge() const { return knowledge_; }

    bool are_synchronised() const;
    bool have_said_goodbye() const;
    std::vector<underlay::BfdRequest> bfd_requests() const;
    const std::map<bier::Protocol, Running>& running() const { return running_; }
    const Claims& claims() const { return claims_; }

private:
    struct TableLookup final : underlay::RouteLookup {
        std::optional<underlay::RouteMatch> find(const IpAddress& address,
                                                 std::optional<bier::Protocol> /*except*/) const override {
            const auto* route = find_route(*table, address);
            if (route == nullptr) return std::nullopt;
            return underlay::RouteMatch{.prefix = route->first, .gateways = route->second};
        }

        std::shared_ptr<const RouteTable> table = std::make_shared<RouteTable>();
    };

    template <class Service, class Settings, class... Arguments>
    void apply(bier::Protocol protocol, const std::optional<Settings>& before,
               const std::optional<Settings>& after, Arguments... arguments);
    void stop(bier::Protocol protocol);
    void learn(bier::Protocol protocol, Running& running);

    services::Context context_;
    config::Config config_;
    Links links_;
    Claims claims_;
    TableLookup lookup_;
    std::map<bier::Protocol, Running> running_;
    Knowledge knowledge_;
    bool changed_ = false;
};

}  // namespace bierd::router
