#include "services/isis_service.h"

#include <net/if.h>

#include <algorithm>
#include <climits>

#include "base/log.h"

namespace bierd::services {

namespace {

constexpr int isis_memory_version = 1;

Startup read_isis_startup(const Context& context, const io::StateFile& file) {
    std::array<char, HOST_NAME_MAX + 1> name{};
    return {.restarting = context.restarting,
            .saved = {{"isis", file.load().value_or("")}},
            .hostname = gethostname(name.data(), name.size() - 1) == 0 ? name.data() : ""};
}

std::string isis_interface_name(IfIndex index) {
    std::array<char, IF_NAMESIZE> name{};
    return if_indextoname(index.value, name.data()) != nullptr ? name.data()
                                                               : fmt::format("interface {}", index);
}

}  // namespace

IsisService::IsisService(Context context, const isis::Settings& settings)
    : UnderlayService(std::move(context)),
      memory_(this->context().run_dir / "isis.state", isis_memory_version),
      engine_(settings, read_isis_startup(this->context(), memory_), io::EventLoop::now()) {}

void IsisService::configure(const isis::Settings& settings) {
    engine_.configure(settings, io::EventLoop::now());
    settle();
}

void IsisService::receive(const std::vector<underlay::Packet>& packets) {
    for (const underlay::Packet& packet : packets) engine_.receive(packet, io::EventLoop::now());
    settle();
}

void IsisService::flush() {
    const std::vector<IfIndex> active = engine_.active_interfaces();
    for (const IfIndex index : active) {
        if (sockets_.contains(index)) continue;
        auto socket =
            IsisSocket::open(context().loop, index, [this](const auto& packets) { receive(packets); });
        if (socket) {
            sockets_.emplace(index, std::move(*socket));
        } else {
            log::error("isis: {}: {}", isis_interface_name(index), socket.error().message);
        }
    }
    // A circuit that has just closed may still have a goodbye to send.
    for (const underlay::Packet& packet : engine_.take_packets()) {
        const auto socket = sockets_.find(packet.interface);
        if (socket == sockets_.end()) continue;
        if (const auto sent = socket->second->send(packet); !sent)
            log::warning("isis: {}: {}", isis_interface_name(packet.interface), sent.error().message);
    }
    std::erase_if(sockets_,
                  [&](const auto& entry) { return !std::ranges::binary_search(active, entry.first); });

    for (const auto& [name, record] : engine_.take_state_changes()) memory_.save(record.value_or(""));
}

}  // namespace bierd::services
