// An interface that runs IS-IS: its Hellos, its adjacencies, and on a LAN the election of the DIS
// (ISO 10589 §8.2 and §8.4, RFC 5303).
#pragma once

#include <map>

#include "isis/adjacency.h"
#include "isis/instance.h"

namespace bierd::isis {

/// As many as one Hello can list.
inline constexpr size_t max_neighbors_on_lan = 200;

class Circuit {
public:
    /// What has happened since the engine last asked.
    struct News {
        bool changed = false;
        bool retimed = false;   ///< A neighbour has another holding time.
        PerLevel<bool> gained;  ///< An adjacency came up, or we became the DIS.
    };

    /// `pseudonode` is our number for a LAN.
    Circuit(Instance& instance, Link link, InterfaceSettings settings, uint8_t pseudonode, Time now);

    /// False if the change takes a new circuit.
    bool can_become(const Link& link, const InterfaceSettings& settings) const;
    void update(const Link& link, const InterfaceSettings& settings, Time now);

    Result<> receive(const Hello& hello, const MacAddress& source, Time now);
    /// Takes up an adjacency that an earlier process had, from the neighbour's last Hello.
    void resume(Hello hello, const MacAddress& source, Time now);
    void drop_neighbor_at(const IpAddress& address, Time now);
    void advance(Time now);
    Time next_deadline() const;
    News take_news() { return std::exchange(news_, {}); }

    /// Ends all adjacencies, and tells the neighbours.
    void leave(Time now);
    void send_hellos(std::chrono::seconds holding_time);

    const Link& link() const { return link_; }
    const InterfaceSettings& settings() const { return settings_; }
    Time opened() const { return opened_; }
    bool is_lan() const { return settings_.network == NetworkType::broadcast; }
    size_t pdu_size() const;
    const std::vector<Adjacency>& adjacencies() const { return adjacencies_; }
    bool is_up(Level level) const;
    /// Whether LSPs and sequence numbers PDUs from this sender count.
    bool is_adjacent(const MacAddress& source, Level level) const;

    uint8_t pseudonode() const { return pseudonode_; }
    bool is_dis(Level level) const { return lan_id_[level] == own_lan_id(); }
    /// None until there is a DIS that knows it.
    std::optional<NodeId> lan_id(Level level) const { return lan_id_[level]; }
    /// The node that our LSP names for an adjacency: the neighbour, or the LAN's pseudonode.
    std::optional<NodeId> node_towards(const Adjacency& adjacency, Level level) const;
    /// The neighbour's address, if both ends can forward this family on the link.
    std::optional<IpAddress> next_hop(const Hello& neighbor, Family family) const;
    std::vector<IpAddress> own_addresses(Family family) const;

private:
    NodeId own_lan_id() const { return NodeId::of(instance_.id(), pseudonode_); }
    Result<Levels> levels_shared_with(const Hello& hello) const;
    Result<> receive_on_lan(const Hello& hello, const MacAddress& source, Levels levels, Time now);
    Result<> receive_point_to_point(const Hello& hello, const MacAddress& source, Levels levels, Time now);
    void refresh(Adjacency& adjacency, const Hello& hello, AdjacencyState state, Time now);
    template <class Predicate>
    void drop_if(std::string_view why, Time now, Predicate predicate);
    void elect(Time now);
    void hello_soon(Time now);

    Instance& instance_;
    Link link_;
    InterfaceSettings settings_;
    Levels levels_;
    uint8_t pseudonode_;
    Time opened_;
    std::vector<Adjacency> adjacencies_;
    PerLevel<std::optional<NodeId>> lan_id_;
    Time next_hello_;
    Time last_hello_ = Time::min();
    News news_;
};

using Circuits = std::map<IfIndex, Circuit>;

}  // namespace bierd::isis
