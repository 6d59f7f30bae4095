#include "services/ospf_transport.h"

#include "base/log.h"

namespace bierd::services {

void OspfTransport::flush() {
    const auto memberships = engine_->memberships();
    for (const auto& [interface, groups] : memberships) open_socket(interface, groups);
    for (const underlay::Packet& packet : engine_->take_packets()) {
        const auto socket = sockets_.find(packet.interface);
        if (socket == sockets_.end()) continue;
        if (const auto sent = socket->second->send(packet); !sent)
            log::warning("{}: interface {}: {}", name_, packet.interface, sent.error().message);
    }
    // Only now, since an interface that has left OSPF had a last Hello to send.
    std::erase_if(sockets_, [&](const auto& entry) { return !memberships.contains(entry.first); });
}

/// After a failure, the next Hello brings another attempt.
void OspfTransport::open_socket(IfIndex interface, const std::vector<IpAddress>& groups) {
    if (!sockets_.contains(interface)) {
        auto socket = OspfSocket::open(context_.loop, groups.front().family(), interface,
                                       [this, interface] { receive(interface); });
        if (!socket) return log::error("{}: interface {}: {}", name_, interface, socket.error().message);
        sockets_.emplace(interface, std::move(*socket));
    }
    if (const auto joined = sockets_.at(interface)->set_groups(groups); !joined)
        log::error("{}: interface {}: {}", name_, interface, joined.error().message);
}

void OspfTransport::receive(IfIndex interface) {
    constexpr int fair_share = 64;
    const OspfSocket& socket = *sockets_.at(interface);
    for (int count = 0; count < fair_share; ++count) {
        const auto packet = socket.receive(buffer_);
        if (!packet) break;
        engine_->receive(*packet, io::EventLoop::now());
    }
    context_.heard();
}

}  // namespace bierd::services
