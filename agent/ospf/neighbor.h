// A neighbour and its state machine (RFC 2328 §10).
#pragma once

#include <array>
#include <map>

#include "ospf/retransmission_list.h"
#include "ospf/wire/packet.h"

namespace bierd::ospf {

struct Instance;
struct Interface;

enum class NeighborState { init, two_way, ex_start, exchange, loading, full };

std::string to_string(NeighborState state);

/// What lasts for one attempt at an adjacency.
struct Adjacency {
    /// A place in the databases of an interface, as Instance::databases_of() orders them.
    struct Bookmark {
        size_t database = 0;
        LsaKey key;
    };

    bool we_are_master = true;
    std::optional<Description> last_received;
    Bytes last_sent;
    bool described_all = false;
    /// Stands for the Database summary list. What is installed behind it reaches the neighbour by flooding.
    std::optional<Bookmark> undescribed;
    Time describe_at = never;

    std::map<LsaKey, LsaHeader> requests;
    std::vector<LsaKey> asked;  ///< In the latest request packet.
    Time request_at = never;

    RetransmissionList unacknowledged;
};

/// Known by its router ID on every kind of link. One that is Down is not kept.
struct Neighbor {
    RouterId id;
    IpAddress address;
    uint32_t link_id = 0;
    NeighborState state = NeighborState::init;
    Time unsettled_since;  ///< When it was last 2-Way or Full.
    Time dead_at;

    uint8_t priority = 0;
    uint32_t dr = 0;
    uint32_t bdr = 0;

    uint32_t options = 0;  ///< From Database Description packets, as is the MTU.
    uint16_t mtu = 0;
    uint32_t dd_sequence = 0;
    Adjacency adjacency;

    std::array<std::optional<uint64_t>, 6> sequences;  ///< Cryptographic ones, by packet type.
    Time helped_until = never;

    /// It is restarting gracefully, and counts as Full whatever its state (RFC 3623 §3).
    bool is_helped() const { return helped_until != never; }
    bool is_adjacent() const { return state == NeighborState::full || is_helped(); }
    bool is_two_way() const { return state >= NeighborState::two_way || is_helped(); }
    bool is_exchanging() const { return state == NeighborState::exchange || state == NeighborState::loading; }
    Time next_deadline() const;
};

void set_state(Instance& instance, Interface& interface, Neighbor& neighbor, NeighborState state);
/// The events 2-WayReceived and AdjOK?.
void consider_adjacency(Instance& instance, Interface& interface, Neighbor& neighbor);
/// The events KillNbr, InactivityTimer and LLDown.
void remove_neighbor(Instance& instance, Interface& interface, RouterId id, std::string_view why);
/// Refuses a packet that was heard before, and remembers the others.
Result<> check_replay(Neighbor& neighbor, PacketType type, const Freshness& freshness);

}  // namespace bierd::ospf
