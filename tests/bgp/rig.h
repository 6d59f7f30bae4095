// One engine with scripted neighbours. What they send and receive is hex, written from the RFCs.
//
// We are 192.0.2.1 in AS 65001. Neighbour N is 10.0.N.2 on ethN, and its BGP identifier is 192.0.2.(10 + N).
#pragma once

#include <map>

#include "bgp/engine.h"
#include "bgp/routes.h"
#include "support/catch.h"
#include "support/hex.h"

namespace bierd::bgp::rig {

using test::hex;
using test::ip;
using test::prefix;

/// Without its spaces.
std::string packed(std::string_view text);
/// With the flags, type and length in front.
std::string attribute(uint8_t flags, uint8_t type, std::string_view value);
/// Of the BIER attribute, at any level.
std::string tlv(uint16_t type, const std::string& value);
std::string bier_attribute(std::string_view value);
std::string as_path(const std::vector<uint32_t>& numbers);
/// ORIGIN IGP, the AS_PATH, and neighbour N as the NEXT_HOP.
std::string mandatory(int n, const std::vector<uint32_t>& numbers);

NeighborSettings neighbor(int n, uint32_t as);
/// Neighbour N is in AS 65010 + N, and may use the BIER attribute.
Settings external_neighbors(int count);
Settings internal_neighbors(int count);

/// IPv4 unicast, and graceful restart for it within 60 s.
inline constexpr std::string_view ipv4_only = "01 04 0001 00 01";
inline constexpr std::string_view restartable = "01 04 0001 00 01  40 06 003c 0001 01 80";

/// By type: the flags, a space, and the value.
using SentAttributes = std::map<int, std::string>;

struct Wire {
    bool closed = false;
    std::vector<std::pair<int, std::string>> messages;  ///< Type and body.
    std::map<IpPrefix, SentAttributes> routes;          ///< Those of IPv4 unicast.
    size_t routes_heard = 0;                            ///< Announced or withdrawn, with repeats.

    /// The bodies of that type.
    std::vector<std::string> all(MessageType type) const;
    /// The body of the NOTIFICATION, or nothing.
    std::string notification() const;
};

class Rig {
public:
    explicit Rig(const Settings& initial, bool restarting = false);

    /// We are BFR-id 1 in sub-domain 0, by default with the label 1000 for BSL 256.
    void set_ranges(const std::vector<bier::Encapsulation>& ranges);
    void set_machine_route(const underlay::RouteMatch& route);
    void remove_machine_route(std::string_view destination);
    void reload();
    void run(Duration duration = 10ms);

    ConnectionId accept(int n);
    /// With the four-octet AS capability, after the given ones.
    std::string open_of(int n, std::string_view capabilities = ipv4_only) const;
    void bring_up(int n, std::string_view capabilities = ipv4_only);
    void bring_up_all();

    void send_raw(ConnectionId id, std::string_view bytes);
    void send(ConnectionId id, MessageType type, std::string_view body = "");
    void update(int n, std::string_view attributes, std::string_view nlri, std::string_view withdrawn = "");
    /// With the mandatory attributes of a route that the neighbour originates.
    void announce(int n, std::string_view route, std::string_view further_attributes = "");
    void announce_with(int n, std::string_view route, std::string_view attributes);

    Wire& wire(int n) { return wires[current.at(n)]; }
    bool is_up(int n) const;
    /// The gateways of the installed route: "10.0.1.2 10.0.2.2".
    std::string route(std::string_view destination) const;
    /// From the compiled BIFT of BSL 256, for each path: "NBR label 2000 via GATEWAY", and " tunnel".
    std::string bift_entry(uint16_t bfr_id) const;
    std::vector<std::string> problem_kinds() const;

    Time now = Time() + 1h;
    bool is_paused = false;  ///< No timer runs, so that events pile up.
    Settings settings;
    Links links;
    MachineRoutes machine_routes;
    Engine engine;
    InstalledRoutes installed;
    size_t route_changes = 0;
    std::map<ConnectionId, Wire> wires;
    std::map<int, ConnectionId> current;
    std::vector<std::pair<ConnectionId, Endpoints>> attempts;

private:
    void collect();

    std::vector<bier::Encapsulation> ranges_;
};

}  // namespace bierd::bgp::rig
