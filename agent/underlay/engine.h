// The face that every routing protocol shows to the daemon and to the simulation. Engines do no I/O.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "base/inspectable.h"
#include "base/startup.h"
#include "underlay/bfd_request.h"
#include "underlay/view.h"

namespace bierd::underlay {

/// SPF, and with it a new view, happens only in advance().
class Engine : public Timed, public Inspectable {
public:
    /// All of the machine's interfaces, whenever any of them changes.
    virtual void set_links(const Links& links, Time now) = 0;
    /// This router's own BFR-prefixes in this protocol, whenever they change.
    virtual void set_announcements(std::vector<bier::Announcement> own, Time now) = 0;
    /// The machine's routes may have changed for the addresses `within` these prefixes. The first call comes
    /// before the first advance(), and `routes` outlives the engine.
    virtual void routes_changed(const RouteLookup& /*routes*/, std::span<const IpPrefix> /*within*/,
                                Time /*now*/) {}

    /// Never null. The pointer changes whenever the content does.
    virtual std::shared_ptr<const View> view() const = 0;
    /// How its best routes differ from those of the last call.
    virtual RouteChanges take_route_changes() { return {}; }
    /// The view holds what at least one other router knows, and so would show who else has our BFR-id.
    virtual bool knows_other_routers() const { return true; }
    /// False from the start until the view can replace the tables that an earlier process left in the kernel:
    /// graceful restart is over, or the databases are synchronised. It turns true within a bounded time.
    virtual bool is_synchronised() const = 0;

    virtual std::vector<BfdRequest> bfd_requests() const = 0;
    /// A session that was up has failed, or has come up.
    virtual void bfd_changed(const Gateway& peer, bool up, Time now) = 0;

    /// Tells the neighbours that this router leaves the network for good.
    virtual void withdraw(Time now) = 0;
    /// Asks the neighbours to keep using this router while its process is replaced.
    virtual void announce_restart(Time now) = 0;
    /// After either of the two: nothing more needs to be sent. The daemon waits for this, for at most 2 s.
    virtual bool has_said_goodbye() const = 0;

    /// For Startup::saved of the next process.
    virtual StateChanges take_state_changes() { return {}; }
};

/// One packet of a link-state protocol, without its IP or link-layer header. OSPF uses the IP addresses, and
/// IS-IS the MAC addresses.
struct Packet {
    IfIndex interface;
    IpAddress source;
    IpAddress destination;
    MacAddress source_mac;
    MacAddress destination_mac;
    Bytes payload;
};

class PacketEngine : public Engine {
public:
    virtual void receive(const Packet& packet, Time now) = 0;
    /// What is to be sent since the last call.
    virtual std::vector<Packet> take_packets() = 0;

    RouteChanges take_route_changes() override;
    bool knows_other_routers() const override;

private:
    std::shared_ptr<const View> view_of_routes_ = std::make_shared<View>();
};

}  // namespace bierd::underlay
