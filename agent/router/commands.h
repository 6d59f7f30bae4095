// What the router asks of the machine that it runs on. Commands are carried out in order.
#pragma once

#include <variant>

#include "base/inspectable.h"
#include "base/startup.h"
#include "bier/flows.h"
#include "bier/header.h"
#include "rib/source_table.h"
#include "router/compilation.h"
#include "underlay/bfd_request.h"

namespace bierd::router {
namespace command {

/// An engine has started. If it talks to neighbours, it needs its sockets.
struct Connect {
    std::string name;
    std::shared_ptr<Inspectable> engine;
};
/// It has stopped, and what it still has to send is its goodbye.
struct Disconnect {
    std::string name;
};
struct SetInterfaces {
    std::set<IfIndex> core;
    std::set<IfIndex> edge;
};
/// Answered by Router::set_macs(), now and whenever an address changes.
struct Resolve {
    std::set<Gateway> gateways;
};
/// Answered by Router::committed().
struct Commit {
    std::shared_ptr<const bier::Tables> tables;
    MacTable macs;
};
/// Packets for these gateways take their backups.
struct SetDown {
    std::set<Gateway> gateways;
};
/// Answered by Router::backups_computed(). It takes long, and belongs on another thread.
struct ComputeBackups {
    std::shared_ptr<const BackupJob> job;
};
struct SetTunnelEnds {
    std::vector<IpAddress> own;
    std::vector<IpAddress> peers;

    bool operator==(const SetTunnelEnds&) const = default;
};
/// The routes of an earlier process stay until the first one that has no `more` to follow.
struct InstallRoutes {
    RouteInstalls changes;
    bool more = false;
};
struct SetSources {
    rib::SourceChanges changes;
};
struct SetFlows {
    bier::FlowChanges changes;
};
struct SetEdgeRoles {
    bier::EdgeRoles roles;
};
/// Where another router stands by, the data plane stops being the forwarder at this time.
struct SetLease {
    Time until;
};
/// From now on, packets are forwarded by what this process has written.
struct Activate {};
struct Send {
    bier::Packet packet;
};
/// Answered by Router::bfd_changed().
struct WatchPeers {
    std::vector<underlay::BfdRequest> requests;
};
/// Tells the BFD peers that what follows is no failure.
struct SilenceBfd {};
struct Save {
    StateChanges changes;
};

}  // namespace command

using Command = std::variant<command::Connect, command::Disconnect, command::SetInterfaces, command::Resolve,
                             command::Commit, command::SetDown, command::ComputeBackups,
                             command::SetTunnelEnds, command::InstallRoutes, command::SetSources,
                             command::SetFlows, command::SetEdgeRoles, command::SetLease, command::Activate,
                             command::Send, command::WatchPeers, command::SilenceBfd, command::Save>;
using Commands = std::vector<Command>;

}  // namespace bierd::router
