#include "services/edge_transport.h"

namespace bierd::services {

std::vector<Problem> EdgeTransport::problems(Time /*now*/) const {
    if (!socket_failure_) return {};
    return {{"edge-socket", "IGMP and MLD are not heard: " + socket_failure_->message,
             "run bierd with CAP_NET_RAW, on a kernel with packet sockets"}};
}

void EdgeTransport::catch_up() {
    for (const auto& [interface, socket] : sockets_) socket->read_batch();
}

void EdgeTransport::flush() {
    const std::set<IfIndex> active = engine_->active_interfaces();
    socket_failure_.reset();
    for (const IfIndex interface : active) {
        if (!sockets_.contains(interface)) open_socket(interface);
    }
    for (const edge::Transmission& transmission : engine_->take_link_packets()) {
        const auto socket = sockets_.find(transmission.interface);
        if (socket == sockets_.end()) continue;
        // The goodbye on an interface that has gone down is bound to fail.
        if (const auto sent = socket->second->send(transmission); !sent && active.contains(socket->first)) {
            log::warning("edge interface {}: {}", transmission.interface, sent.error().message);
        }
    }
    std::erase_if(sockets_, [&](const auto& entry) { return !active.contains(entry.first); });
}

void EdgeTransport::open_socket(IfIndex interface) {
    const auto receive = [this, interface](Family family, ByteView packet, bool outgoing) {
        engine_->receive(interface, family, packet, outgoing, io::EventLoop::now());
    };
    auto socket = EdgeSocket::open(context_.loop, interface, receive, context_.heard);
    if (socket) {
        sockets_[interface] = std::move(*socket);
    } else {
        log::error("edge interface {}: {}", interface, socket.error().message);
        socket_failure_ = socket.error();
    }
}

}  // namespace bierd::services
