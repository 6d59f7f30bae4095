// The kernel's main routing table, and our routes in it.
#pragma once

#include "base/link.h"
#include "kernel/netlink.h"

namespace bierd::kernel {

/// No other routing daemon is known to use this number.
inline constexpr uint8_t route_protocol = 209;
/// Above the defaults of static, DHCP and router-advertised routes: what the operator sets wins, and is never
/// replaced.
inline constexpr uint32_t route_metric = 8279;

class MainTable {
public:
    MainTable();

    /// Reads the table afresh, and returns the routes of others.
    Result<RouteTable> read();
    /// Makes our routes equal to `desired`. Returns the routes that failed, which the next call tries again.
    std::vector<Error> reconcile(const RouteTable& desired, const Links& links);
    /// Notifications of our own changes carry this.
    uint32_t port_id() const;

private:
    Result<> install(const IpPrefix& prefix, const std::vector<Gateway>& gateways, const Links& links);
    Result<> remove(const IpPrefix& prefix);

    Netlink socket_;
    RouteTable installed_;
};

}  // namespace bierd::kernel
