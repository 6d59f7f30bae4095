// IS-IS for IP (ISO 10589, RFC 1195) with BIER (RFC 8401). It departs from the texts in these ways:
//   - Metrics are wide (RFC 5305). The narrow TLVs are flooded, but neither sent nor used.
//   - The DIS is elected as soon as an adjacency is up, and sends Hellos no faster than the others.
//   - An LSP that has used up its sequence numbers is purged and rests, while the router goes on.
//   - A restart needs no help from neighbours. The new process takes up the adjacencies that the old one
//     noted, fetches the database with CSNPs, and leaves the old LSPs alone until it knows the network.
//   - A full database refuses LSPs without setting the overload bit, which would let one router's flood
//     take every router out of transit.
#pragma once

#include <deque>

#include "isis/bier_findings.h"
#include "isis/problems.h"
#include "isis/restart.h"
#include "isis/statements.h"
#include "isis/synchronisation.h"

namespace bierd::isis {

class Engine final : public underlay::PacketEngine {
public:
    Engine(const Settings& settings, const Startup& startup, Time now);
    Engine(const Engine&) = delete;
    Engine& operator=(const Engine&) = delete;

    /// Keeps every adjacency that the new settings allow.
    void configure(const Settings& settings, Time now);
    /// The interfaces on which packets are sent and expected.
    std::vector<IfIndex> active_interfaces() const;

    void set_links(const Links& links, Time now) override;
    void set_announcements(std::vector<bier::Announcement> own, Time now) override;
    void receive(const underlay::Packet& packet, Time now) override;
    std::vector<underlay::Packet> take_packets() override { return std::exchange(instance_.outbox, {}); }
    void advance(Time now) override;
    Time next_deadline() const override;

    std::shared_ptr<const underlay::View> view() const override { return view_; }
    bool is_synchronised() const override { return synchronisation_.is_done(); }

    std::vector<underlay::BfdRequest> bfd_requests() const override;
    void bfd_changed(const Gateway& peer, bool up, Time now) override;

    void withdraw(Time now) override;
    void announce_restart(Time now) override;
    bool has_said_goodbye() const override { return silent_; }
    StateChanges take_state_changes() override;

    std::vector<NeighborStatus> neighbors() const override;
    std::vector<InterfaceStatus> interfaces() const override;
    void list(Topic topic, Listing& listing, Time now) const override;
    std::vector<Problem> problems(Time now) const override;
    const Tally& rejected() const override { return instance_.rejected; }

private:
    struct LevelState {
        LevelState(Instance& instance, Level level)
            : flooding(instance, level), originator(instance, level, flooding) {}

        Flooding flooding;
        Originator originator;
    };

    PerLevel<const Database*> databases() const;
    /// The settings of a link that should have a circuit, or nullptr.
    const InterfaceSettings* circuit_settings(const Link& link) const;
    void reconcile_circuits(bool settings_changed, Time now);
    void open_circuit(const Link& link, const InterfaceSettings& settings, Time now);
    std::optional<uint8_t> free_pseudonode() const;
    void leave_level(Level level, Time now);
    void leave_network(Time now);

    Result<> accept(Circuit& circuit, const Pdu& pdu, const MacAddress& source, Time now);
    void note_local_change(Time now);
    /// Passes on what has happened in the circuits and the databases.
    void spread_news(Time now);
    void check_synchronisation(Time now);
    Time origination_deadline() const;
    void originate(Time now);
    void run_spf(Time now);
    void report_database_problems(Level level, std::vector<Problem>& problems) const;

    Instance instance_;
    Circuits circuits_;
    PerLevel<std::optional<LevelState>> levels_;  ///< Those that the router runs.
    Findings findings_;
    BierFindings bier_findings_;
    std::shared_ptr<const underlay::View> view_ = std::make_shared<underlay::View>();
    underlay::SpfBackoff spf_;
    underlay::SpfBackoff generation_;

    std::optional<Memory> memory_;  ///< Until the first links are known.
    Synchronisation synchronisation_;
    bool resuming_;  ///< The LSPs of the earlier process still speak for us.
    bool memory_changed_ = false;
    bool silent_ = false;

    Refusals refusals_;
    std::deque<Time> superseded_;  ///< The last few times that a neighbour had a newer LSP of ours.
};

/// An earlier life explains a few of those, but not so many within a minute.
inline constexpr size_t supersessions_of_a_twin = 10;

}  // namespace bierd::isis
