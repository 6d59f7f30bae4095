#pragma once

#include <span>

#include "io/event_loop.h"
#include "kernel/netlink.h"
#include "kernel/route_message.h"

namespace bierd::kernel {

/// Follows the routes of others in the main table. The kernel says nothing when it removes routes along with
/// a link, an address or a nexthop object, so then the table is listed again, a slice in each turn of the
/// loop.
class RouteMonitor {
public:
    using PathTest = std::function<bool(const KernelPath&)>;

    struct Handlers {
        std::function<void(std::span<const RouteEvent>)> heard;
        /// Whether any route that was heard of passes the test.
        std::function<bool(const PathTest&)> any_route;
        /// The kernel may have lost routes of ours.
        io::Callback ours_in_doubt;
    };

    /// Changes that come from `installer_port` are ours. Throws std::runtime_error.
    RouteMonitor(io::EventLoop& loop, uint32_t installer_port, Handlers handlers);

    /// Blocks until the whole table has been heard. Throws std::runtime_error.
    void list_now();

private:
    struct Pass {
        Time begun_at;
        std::vector<RouteEvent> held;  ///< What was told meanwhile, to be applied on top.
        bool has_ipv6_removals = false;
    };

    void read_notifications();
    void notice(const nlmsghdr& header, ByteView payload);
    void notice_route(const nlmsghdr& header, KernelRoute route);
    void notice_link(const nlmsghdr& header, ByteView payload);
    void notice_nexthop(const nlmsghdr& header, const Nexthop& nexthop);
    void doubt_interface(IfIndex interface);
    void doubt(const PathTest& is_affected);
    void add_events(RouteEvent::Kind kind, KernelRoute route, std::vector<RouteEvent>& events) const;
    std::vector<Gateway> gateways_of(uint32_t nexthop_id) const;
    void pass_on();

    void list_soon();
    Result<> begin_listing();
    Result<> read_listing();
    void end_listing();
    void give_up_listing(const Error& error);

    io::EventLoop& loop_;
    Handlers handlers_;
    Netlink notifications_;
    Netlink requests_;
    io::Watch watch_;
    io::Timer listing_timer_;
    Bytes buffer_;

    std::map<uint32_t, Nexthop> nexthops_;
    std::map<IfIndex, unsigned> link_flags_;
    std::vector<RouteEvent> events_;
    std::optional<Pass> listing_;
    std::optional<io::Watch> listing_watch_;
    bool needs_listing_ = false;
    Time rested_at_;
    int inexact_listings_ = 0;
};

}  // namespace bierd::kernel
