// Our routes in the kernel's main table. Every call blocks.
#pragma once

#include <set>

#include "base/kernel_route.h"
#include "kernel/netlink.h"

namespace bierd::kernel {

class OwnRoutes {
public:
    /// Throws std::runtime_error.
    OwnRoutes();

    void want(const RouteInstalls& changes);
    /// Finds what differs in the kernel, the routes of an earlier process included.
    Result<> audit();
    /// Returns the routes that failed, which the next call tries again.
    std::vector<Error> write(const Links& links);
    Result<> remove_all();
    /// Notifications of our own changes carry this.
    uint32_t port_id() const;

private:
    Result<> install(const IpPrefix& prefix, const std::vector<Gateway>& gateways, const Links& links);
    Result<> remove(const IpPrefix& prefix);

    Netlink socket_;
    RouteInstalls wanted_;
    std::set<IpPrefix> unwritten_;
};

}  // namespace bierd::kernel
