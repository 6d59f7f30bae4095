#pragma once

#include "services/watched_socket.h"
#include "underlay/engine.h"

namespace bierd::services {

/// The raw IP socket of one OSPF interface.
class OspfSocket {
public:
    static Result<std::unique_ptr<OspfSocket>> open(io::EventLoop& loop, Family family, IfIndex interface,
                                                    io::Callback readable);

    /// Joins and leaves, so that a NIC which filters multicast lets the groups through.
    Result<> set_groups(const std::vector<IpAddress>& groups);
    Result<> send(const underlay::Packet& packet) const;
    /// Nothing once no packet is waiting. `buffer` is scratch space for the largest one.
    std::optional<underlay::Packet> receive(Bytes& buffer) const;

private:
    OspfSocket(io::EventLoop& loop, io::FileDescriptor fd, Family family, IfIndex interface,
               io::Callback readable);

    Result<> change_group(int option, const IpAddress& group) const;

    Family family_;
    IfIndex interface_;
    std::vector<IpAddress> groups_;
    WatchedSocket socket_;
};

}  // namespace bierd::services
