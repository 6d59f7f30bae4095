// The machine's interfaces, kept current.
#pragma once

#include <optional>

#include "base/link.h"
#include "io/event_loop.h"
#include "kernel/netlink.h"

namespace bierd::kernel {

struct XdpFeatures {
    bool redirects = false;  ///< What arrives here can be redirected.
    bool transmits = false;  ///< What is redirected here is sent.

    bool operator==(const XdpFeatures&) const = default;
};

/// What the data plane needs to know of an interface, beyond its Link.
struct Device {
    bool is_ethernet = false;
    bool carries_vlans = false;
    bool all_multicast = false;
    std::optional<XdpFeatures> xdp;  ///< Linux tells from 6.3 on.

    bool operator==(const Device&) const = default;
};

struct Devices {
    Links links;
    std::map<IfIndex, Device> details;

    bool operator==(const Devices&) const = default;
};

class DeviceReader {
public:
    DeviceReader();

    Result<Devices> read();
    /// The netlink group in which changes of XDP features are told, if the kernel has it.
    std::optional<int> xdp_group();

private:
    Result<> read_xdp_features(Devices& devices);

    Netlink route_;
    Netlink generic_;
    int netdev_family_;
};

/// Every change, and every overrun, leads to one fresh dump.
class DeviceMonitor {
public:
    /// Throws std::runtime_error. `changed` follows each later reading, even an equal one: the hooks may
    /// differ.
    DeviceMonitor(io::EventLoop& loop, io::Callback changed);

    const Devices& devices() const { return devices_; }
    /// For a caller that has itself just changed something.
    void refresh();

private:
    void notice(Netlink& socket);

    DeviceReader reader_;
    Netlink route_events_;
    Netlink xdp_events_;
    io::Watch route_watch_;
    io::Watch xdp_watch_;
    io::Timer timer_;
    Time rested_at_;
    io::Callback changed_;
    Devices devices_;
};

}  // namespace bierd::kernel
