#include "services/ospf_service.h"

#include "base/log.h"

namespace bierd::services {
namespace {

constexpr int ospf_state_version = 1;

Startup read_ospf_startup(const Context& context, bier::Protocol protocol, const io::StateFile& file) {
    return {context.router_id,
            context.restarting,
            {{to_string(protocol), file.load().value_or("")}},
            calendar_offset()};
}

}  // namespace

OspfService::OspfService(Context context, bier::Protocol protocol, const ospf::Settings& settings)
    : UnderlayService(std::move(context)),
      protocol_(protocol),
      state_file_(this->context().run_dir / (to_string(protocol) + ".state"), ospf_state_version),
      engine_(protocol, settings, read_ospf_startup(this->context(), protocol, state_file_),
              io::EventLoop::now()),
      buffer_(size_t{UINT16_MAX} + 1) {
    save_state();
}

void OspfService::configure(const ospf::Settings& settings) {
    engine_.configure(settings, io::EventLoop::now());
    settle();
}

void OspfService::save_state() {
    for (const auto& [name, record] : engine_.take_state_changes()) state_file_.save(record.value_or(""));
}

void OspfService::flush() {
    save_state();

    const auto memberships = engine_.memberships();
    for (const auto& [interface, groups] : memberships) open_socket(interface, groups);
    for (const underlay::Packet& packet : engine_.take_packets()) {
        const auto socket = sockets_.find(packet.interface);
        if (socket == sockets_.end()) continue;
        if (const auto sent = socket->second->send(packet); !sent)
            log::warning("{}: interface {}: {}", protocol_, packet.interface, sent.error().message);
    }
    // Only now, since an interface that has left OSPF had a last Hello to send.
    std::erase_if(sockets_, [&](const auto& entry) { return !memberships.contains(entry.first); });
}

/// After a failure, the next Hello brings another attempt.
void OspfService::open_socket(IfIndex interface, const std::vector<IpAddress>& groups) {
    if (!sockets_.contains(interface)) {
        auto socket = OspfSocket::open(context().loop, groups.front().family(), interface,
                                       [this, interface] { receive(interface); });
        if (!socket) return log::error("{}: interface {}: {}", protocol_, interface, socket.error().message);
        sockets_.emplace(interface, std::move(*socket));
    }
    if (const auto joined = sockets_.at(interface)->set_groups(groups); !joined)
        log::error("{}: interface {}: {}", protocol_, interface, joined.error().message);
}

void OspfService::receive(IfIndex interface) {
    constexpr int fair_share = 64;
    const OspfSocket& socket = *sockets_.at(interface);
    for (int count = 0; count < fair_share; ++count) {
        const auto packet = socket.receive(buffer_);
        if (!packet) break;
        engine_.receive(*packet, io::EventLoop::now());
    }
    settle();
}

}  // namespace bierd::services
