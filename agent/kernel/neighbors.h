#pragma once

#include <set>

#include "base/link.h"
#include "io/event_loop.h"
#include "kernel/netlink.h"

namespace bierd::kernel {

/// Resolves gateways through the kernel's neighbour table. Redirected packets never touch that table, so this
/// marks each entry as used whenever it goes stale, and the kernel then confirms it.
class NeighborResolver {
public:
    /// Throws std::runtime_error.
    NeighborResolver(io::EventLoop& loop, io::Callback changed);

    /// The gateways on interfaces that are up. Others keep the address that they had, for as long as they are
    /// listed.
    void want(const std::set<Gateway>& gateways, const Links& links);
    const MacTable& macs() const { return macs_; }

private:
    struct Wanted {
        bool link_is_up = false;
        bool needs_probe = true;
        bool is_externally_learnt = false;
        int failures = 0;
    };

    void read_notifications();
    /// These return whether macs() has changed.
    bool learn(nl_msg* message, bool is_news);
    bool probe_all();

    Verdict probe(const Gateway& gateway, Wanted& wanted, bool& changed);

    Netlink requests_;
    Netlink events_;
    io::Watch watch_;
    io::Timer probe_timer_;
    io::Callback changed_;
    std::map<Gateway, Wanted> wanted_;
    MacTable macs_;
};

}  // namespace bierd::kernel
