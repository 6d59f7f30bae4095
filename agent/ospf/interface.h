// An interface that is up, and what it has yet to send (RFC 2328 §9).
#pragma once

#include "ospf/database.h"
#include "ospf/neighbor.h"
#include "ospf/version.h"

namespace bierd::ospf {

struct Area;

inline constexpr size_t max_neighbors_per_interface = 1024;

enum class InterfaceState { passive, point_to_point, waiting, dr_other, backup, dr };

std::string to_string(InterfaceState state);

/// Why the packets of some router are refused, for the operator.
struct Complaint {
    Error error;
    Time at;
};

struct Interface {
    Link link;
    InterfaceSettings settings;
    Area* area = nullptr;
    Attachment attachment;
    IpAddress own_next_hop;  ///< What the neighbours forward to.

    InterfaceState state = InterfaceState::passive;
    uint32_t dr = 0;  ///< As Version::designation() names routers.
    uint32_t bdr = 0;
    bool election_due = false;
    Time wait_until = never;
    Time hello_at = never;
    Time last_hello = Time::min();
    /// Until then nothing is sent that would take our helper out of Full. See ask_for_help().
    Time spare_helper_until = Time::min();

    std::map<RouterId, Neighbor> neighbors;
    Database database;
    std::map<IpAddress, Complaint> complaints;

    // By destination. They are packed once the events at hand have all been dealt with.
    std::map<IpAddress, std::vector<Bytes>> updates;
    std::map<IpAddress, std::vector<Bytes>> acknowledgments;

    const std::string& name() const { return link.name; }
    bool is_passive() const { return state == InterfaceState::passive; }
    bool is_lan() const { return state >= InterfaceState::waiting; }
    bool is_designated() const { return state >= InterfaceState::backup; }
    bool is_designated(uint32_t router) const { return router == dr || router == bdr; }
    uint16_t mtu() const { return std::min<uint32_t>(link.mtu, UINT16_MAX); }
    Neighbor* find_neighbor(RouterId id);
    Time next_deadline() const;
};

/// Brings the interfaces and areas in line with the settings and the machine's links. Whatever has not
/// changed keeps its neighbours.
void reconcile_interfaces(Instance& instance);
/// Ends every interface, and tells its neighbours.
void close_interfaces(Instance& instance);

}  // namespace bierd::ospf
