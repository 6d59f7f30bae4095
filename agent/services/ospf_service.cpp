#include "services/ospf_service.h"

#include <sstream>

#include "base/log.h"

namespace bierd::services {
namespace {

constexpr int ospf_state_version = 1;

/// Cryptographic sequence numbers follow the calendar, which carries them across a reboot. The saved offset
/// makes them rise across a restart within the same second, or after the calendar was set back.
ospf::Origins read_ospf_startup(const io::StateFile& file, bool restarting) {
    int64_t saved_offset = INT64_MIN;
    bool planned = false;
    if (const auto content = file.load()) std::istringstream(*content) >> saved_offset >> planned;

    using Kind = ospf::Origins::Kind;
    const Kind after_stop = planned ? Kind::after_planned_stop : Kind::after_crash;
    return {restarting ? after_stop : Kind::fresh, std::max(calendar_offset(), Duration(saved_offset) + 1s)};
}

}  // namespace

OspfService::OspfService(Context context, bier::Protocol protocol, const ospf::Settings& settings)
    : UnderlayService(std::move(context)),
      protocol_(protocol),
      state_file_(this->context().run_dir / (to_string(protocol) + ".state"), ospf_state_version),
      startup_(read_ospf_startup(state_file_, this->context().restarting)),
      engine_(protocol, this->context().router_id, settings, startup_, io::EventLoop::now()),
      buffer_(size_t{UINT16_MAX} + 1) {
    save_state();
}

void OspfService::configure(const ospf::Settings& settings) {
    engine_.configure(settings, io::EventLoop::now());
    settle();
}

void OspfService::save_state() const {
    state_file_.save(fmt::format("{} {:d}\n", startup_.clock_offset.count(), restart_is_planned_));
}

void OspfService::flush() {
    if (engine_.has_announced_restart() && !std::exchange(restart_is_planned_, true)) save_state();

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
