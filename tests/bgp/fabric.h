// Several engines on point-to-point links, in virtual time. TCP is ordered and late, and breaks with its
// link.
#pragma once

#include <functional>
#include <random>

#include "bgp/engine.h"
#include "bgp/routes.h"
#include "bier/sub_domain.h"

namespace bierd::bgp::simulation {

class Fabric {
public:
    struct Router {
        RouterId id;
        Settings settings;
        /// Without one, the router passes the attribute on as it came.
        std::optional<bier::SubDomain> sub_domain;
        std::unique_ptr<Engine> engine;  ///< Null while its process is dead.
        /// What its kernel forwards by.
        std::shared_ptr<const underlay::View> view = std::make_shared<underlay::View>();
        InstalledRoutes routes;
        InstalledRoutes learnt;  ///< By its current process.
    };

    struct Cable {
        std::array<size_t, 2> ends;
        bool up = true;
    };

    explicit Fabric(uint32_t seed) : random(seed) {}

    /// Router N has the BFR-id N + 1, if it is a BFR.
    void add_router(uint32_t as, bool is_bfr, const IpAddress& bfr_prefix);
    /// Returns the settings that the first has for the second, valid until the next call.
    NeighborSettings& add_cable(size_t first, size_t second);

    void start(size_t router, bool restarting);
    /// Its kernel closes its connections, and goes on forwarding.
    void kill(size_t router);
    void set_bfr_id(size_t router, bier::BfrId bfr_id);
    void set_cable(size_t cable, bool up);
    void run(Duration duration);

    /// Follows a packet for all BFR-ids through the compiled tables: for each router, the hop count of each
    /// copy.
    std::map<size_t, std::vector<unsigned>> deliveries(size_t ingress, uint32_t entropy);

    std::mt19937 random;
    std::vector<Router> routers;
    std::vector<Cable> cables;
    /// Called when a router's kernel has got new tables.
    std::function<void()> on_commit = [] {};

private:
    using End = std::pair<size_t, ConnectionId>;

    /// One end of a connection.
    struct Socket {
        End far;
        size_t cable = 0;
        Time busy_until;
    };

    Links links_of(size_t router) const;
    void settle(size_t router);
    void connect(const End& from, const IpAddress& remote);
    /// Runs `event` at the far end, after everything that was sent before.
    void transmit(const End& from, std::function<void(Engine&, const End&)> event);
    void hang_up(const End& end);
    Time later();
    const bier::Bifts& bifts_of(size_t router);
    void forward(size_t router, const bier::BitString& bits, uint32_t entropy, unsigned hops,
                 std::map<size_t, std::vector<unsigned>>& delivered);
    std::optional<size_t> cross(size_t router, const Gateway& gateway) const;

    Time now_ = Time() + 1h;
    std::multimap<Time, std::function<void()>> events_;
    std::map<End, Socket> sockets_;
    std::map<size_t, unsigned> lives_;
    std::map<size_t, bier::Tables> tables_;
};

}  // namespace bierd::bgp::simulation
