// OAM engines joined by a model of the data plane, in virtual time.
#pragma once

#include <deque>

#include "oam/engine.h"

namespace bierd::oam {

/// Router n has the BFR-prefix 192.0.2.n, and reaches its neighbour m through "to-m".
class TestDomain {
public:
    struct Router {
        bier::Bifts bifts;
        Links links;
        Engine engine{1, {}};
        bool answers = true;
        bool forwards = true;
    };

    explicit TestDomain(bier::Bsl bsl = {1}) : bsl_(bsl) {}

    static IpAddress prefix_of(unsigned router) { return IpAddress::v4(0xc0000200 + router); }
    Router& add(unsigned router, unsigned bfr_id);
    Router& operator[](unsigned router) { return routers_.at(router); }
    /// Replaces the router's entries for these BFR-ids. No neighbours leave them without a path.
    void route(unsigned router, std::string_view ids, const std::vector<unsigned>& via,
               std::optional<bier::TunnelType> tunnel = {});

    /// From router 1.
    PingResult ping(const Request& request);
    TraceResult trace(const Request& request);
    void publish();

    Time now{};
    unsigned packets_to_lose = 0;
    size_t longest_payload = 0;

private:
    void run();
    void forward(unsigned router, const bier::Packet& packet, bool is_own);

    bier::Bsl bsl_;
    std::map<unsigned, Router> routers_;
    std::deque<std::pair<unsigned, bier::Packet>> in_flight_;
};

inline Request request_for(std::string_view ids) {
    return {.ids = bier::parse_ids(ids)};
}

}  // namespace bierd::oam
