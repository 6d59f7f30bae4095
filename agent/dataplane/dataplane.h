// The agent's handle on the kernel's forwarding. Each setter takes the whole desired state, and writes what
// differs.
#pragma once

#include "base/report.h"
#include "bier/header.h"
#include "dataplane/attachments.h"
#include "dataplane/bift_encoder.h"
#include "dataplane/bift_ids.h"
#include "dataplane/drop_watch.h"
#include "dataplane/flow_writer.h"
#include "dataplane/port_groups.h"
#include "dataplane/ring.h"

namespace bierd::dataplane {

struct Directories {
    std::filesystem::path run;
    std::filesystem::path pins;
};

struct CapturedFrame {
    Time time;
    IfIndex interface;
    bool outgoing = false;
    uint32_t length = 0;  ///< On the wire; `bytes` may be fewer.
    ByteView bytes;
};

class Dataplane {
public:
    /// Loads the programs, but attaches none before activate(). Throws std::runtime_error.
    Dataplane(io::EventLoop& loop, const Settings& settings, Directories directories, const Links& links,
              std::function<void(const bier::Packet&)> on_punt);

    /// The programs of an earlier process are forwarding, from their own tables.
    bool inherited() const { return attachments_.inherited(); }
    /// Attaches our programs, in place of those.
    void activate();
    bool is_active() const { return active_; }
    /// Stops forwarding, and undoes every change to the machine.
    void remove_all();

    void configure(const Settings& settings);
    void set_interfaces(const kernel::Devices& devices, InterfaceRoles roles);
    /// A packet sees the old BIFT or the new one. If the new ones do not fit, the old ones stay while a
    /// timer tries again; a grace period, some milliseconds, may be all that they lack.
    void commit(std::shared_ptr<const bier::Tables> tables, const MacTable& macs);
    bool holds_latest_commit() const { return tables_written_.has_value(); }
    /// Tunnel packets are taken if they come from one of `peers` to one of `own`. None from or to any of them
    /// is routed into the domain from outside.
    void set_tunnel_ends(const std::vector<IpAddress>& own, const std::vector<IpAddress>& peers);
    /// Switches to the backups, or back: one store for each gateway that changes and one more, whatever the
    /// tables hold.
    void set_down(const std::set<Gateway>& gateways);
    FlowWriter& flows() { return flows_; }
    const FlowWriter& flows() const { return flows_; }

    void send(const bier::Packet& packet);
    /// Reports BIER frames as they arrive and leave, until `until`. Without a handler, stops.
    Result<> capture(Time until, std::function<void(const CapturedFrame&)> handle);

    Counts counts() const { return counters_.read(); }
    const Arena& arena() const { return arena_; }
    const std::map<IfIndex, InterfaceState>& interfaces() const { return attachments_.states(); }
    std::vector<Problem> problems() const;
    /// Blocks until the port groups that were asked for exist.
    void wait_for_groups() {
        grace_.worker().wait();
        groups_.relay().wait();
    }
    /// Makes the groups, and waits for the kernel's grace periods.
    io::Worker& grace_worker() { return grace_.worker(); }

private:
    void update_finisher();
    void update_ports();
    void update_attachments();
    void finish_takeover();
    void log_paths();
    void publish_ports(const Ports& ports);
    void follow_xdp_targets(const std::set<IfIndex>& senders);
    void write_tunnel_ends();
    void write_tables();
    void keep_former_ids(const std::map<BiftKey, Arena::Object>& bifts, BiftIds::Table& ids);
    void write_down_flags();
    void watch_drops();
    void handle_event(ByteView record);

    io::EventLoop& loop_;
    Settings settings_;
    Directories directories_;
    std::function<void(const bier::Packet&)> on_punt_;

    Programs programs_;
    Attachments attachments_;
    GracePeriods grace_;
    Arena arena_;
    Counters counters_;
    PortGroups groups_;
    BiftIds bift_ids_;
    FlowWriter flows_;
    MirroredMap<bier_address, uint32_t> tunnel_ends_;
    MirroredMap<uint32_t, uint32_t> core_interfaces_;
    DropWatch drop_watch_{counters_.totals()};
    io::Timer drop_watch_timer_{loop_, [this] { watch_drops(); }};
    IndexPool<Gateway> gateways_{BIER_MAX_GATEWAYS};
    Ring events_;
    std::optional<Ring> captures_;
    io::FileDescriptor sender_;

    bool active_ = false;
    kernel::Devices devices_;
    InterfaceRoles roles_;
    Ports ports_;
    std::shared_ptr<const bier::Tables> tables_ = std::make_shared<bier::Tables>();
    MacTable macs_;
    std::set<Gateway> down_;
    /// What each of our BIFT-ids means, and until when if it is no longer advertised.
    std::map<BiftIds::Key, std::pair<BiftKey, Time>> meanings_;
    io::Timer former_ids_timer_{loop_, [this] { write_tables(); }};
    Ports ports_in_tables_;  ///< They differ from `ports_` while the tables do not fit.
    /// Where XDP frames may be on their way to. For a port that XDP no longer sends through, until when.
    std::map<IfIndex, std::optional<GracePeriods::Ticket>> xdp_targets_;
    io::Timer xdp_targets_timer_{loop_, [this] { update_ports(); }};
    decltype(tunnel_ends_)::Content wanted_tunnel_ends_;
    Retry tables_retry_{loop_, [this] { write_tables(); }};
    Retry tunnel_ends_retry_{loop_, [this] { write_tunnel_ends(); }};
    Retry attachments_retry_{loop_, [this] { update_ports(); }};
    io::Timer finisher_timer_{loop_, [this] { update_finisher(); }};
    bool has_taken_over_ = false;
    Result<> attached_;
    Result<> core_interfaces_written_;
    std::map<IfIndex, std::string> logged_paths_;
    Result<> finisher_made_;
    Result<> tables_written_;
    Result<> tunnel_ends_written_;
};

/// Removes what a dead daemon left. Throws std::runtime_error.
void clean_up(const Directories& directories, const Links& links);

}  // namespace bierd::dataplane
