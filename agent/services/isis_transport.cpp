#include "services/isis_transport.h"

#include <net/if.h>

#include <algorithm>

#include "base/log.h"

namespace bierd::services {

namespace {

std::string isis_interface_name(IfIndex index) {
    std::array<char, IF_NAMESIZE> name{};
    return if_indextoname(index.value, name.data()) != nullptr ? name.data()
                                                               : fmt::format("interface {}", index);
}

}  // namespace

void IsisTransport::receive(const std::vector<underlay::Packet>& packets) {
    for (const underlay::Packet& packet : packets) engine_->receive(packet, io::EventLoop::now());
    context_.heard();
}

void IsisTransport::flush() {
    const std::vector<IfIndex> active = engine_->active_interfaces();
    for (const IfIndex index : active) {
        if (sockets_.contains(index)) continue;
        auto socket =
            IsisSocket::open(context_.loop, index, [this](const auto& packets) { receive(packets); });
        if (socket) {
            sockets_.emplace(index, std::move(*socket));
        } else {
            log::error("isis: {}: {}", isis_interface_name(index), socket.error().message);
        }
    }
    // A circuit that has just closed may still have a goodbye to send.
    for (const underlay::Packet& packet : engine_->take_packets()) {
        const auto socket = sockets_.find(packet.interface);
        if (socket == sockets_.end()) continue;
        if (const auto sent = socket->second->send(packet); !sent)
            log::warning("isis: {}: {}", isis_interface_name(packet.interface), sent.error().message);
    }
    std::erase_if(sockets_,
                  [&](const auto& entry) { return !std::ranges::binary_search(active, entry.first); });
}

}  // namespace bierd::services
