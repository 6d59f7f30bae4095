#include "simulator/network.h"

#include <algorithm>
#include <stdexcept>

namespace bierd::sim {

using underlay::Packet;

namespace {

bool is_ip(const Packet& packet) {
    return !packet.destination.is_unspecified();
}

bool is_addressed_to(const Packet& packet, const Link& link) {
    if (!is_ip(packet))
        return (packet.destination_mac.bytes[0] & 1) != 0 || packet.destination_mac == link.mac;
    return packet.destination.is_multicast() ||
           std::ranges::any_of(link.addresses, [&](const LinkAddress& own) {
               return own.prefix.address == packet.destination;
           });
}

/// IP is fragmented to the sender's MTU. A frame with an LLC header is not.
bool fits(const Packet& packet, const Link& from, const Link& to) {
    if (!is_ip(packet)) return packet.payload.size() + 3 <= std::min(from.mtu, to.mtu);
    const size_t size = packet.payload.size() + (packet.destination.is_v4() ? 20 : 40);
    return std::min<size_t>(size, from.mtu) <= to.mtu;
}

}  // namespace

Network::Network(Blueprint blueprint, Factory factory, uint64_t seed)
    : blueprint_(std::move(blueprint)),
      factory_(std::move(factory)),
      random_(seed),
      engines_(blueprint_.routers),
      deadlines_(blueprint_.routers, never) {
    for (size_t index = 0; index < blueprint_.routers; ++index) routers_.emplace_back(index);
    for (size_t index = 0; index < blueprint_.wires.size(); ++index) {
        const auto& wire = blueprint_.wires[index];
        for (size_t end = 0; end < wire.ends.size(); ++end) {
            routers_.at(wire.ends[end].router).add_port(index, end, wire.ends[end].cost, wire.lan, wire.area);
        }
    }
}

bool Network::joins(size_t wire, size_t a, size_t b) const {
    return a != b && is_running(a) && is_running(b) && !silent_.contains(wire) &&
           side_.contains(a) == side_.contains(b) && routers_[a].link_on(wire).up &&
           routers_[b].link_on(wire).up;
}

void Network::start_all() {
    for (size_t router = 0; router < size(); ++router) start(router);
}

void Network::start(size_t router, bool restarting) {
    engines_.at(router) = factory_(routers_[router], restarting, now_);
    engine(router).set_links(routers_[router].links, now_);
    engine(router).set_announcements(routers_[router].announcements, now_);
}

void Network::crash(size_t router) {
    engines_.at(router).reset();
    settle(router);
}

void Network::withdraw(size_t router) {
    engine(router).withdraw(now_);
    end_after_goodbye(router);
}

void Network::stop_for_restart(size_t router) {
    engine(router).announce_restart(now_);
    end_after_goodbye(router);
}

void Network::end_after_goodbye(size_t router) {
    settle(router);
    std::ignore = run_until([&] { return engines_[router]->has_said_goodbye(); }, 2s, 10ms);
    crash(router);
}

void Network::announce(size_t router, std::vector<bier::Announcement> announcements) {
    routers_.at(router).announcements = announcements;
    if (is_running(router)) engine(router).set_announcements(std::move(announcements), now_);
}

void Network::announce_all(Family family) {
    for (const Router& router : routers_) announce(router.index, {usual_announcement(router, family)});
}

void Network::change_links(size_t router, const std::function<void(Links&)>& change) {
    change(routers_.at(router).links);
    if (is_running(router)) engine(router).set_links(routers_[router].links, now_);
}

void Network::set_up(size_t wire, bool up) {
    for (const auto& end : blueprint_.wires.at(wire).ends) {
        change_links(end.router,
                     [&](Links& links) { links.at(routers_[end.router].port_on(wire).index).up = up; });
    }
}

void Network::set_mtu(size_t router, size_t wire, uint32_t mtu) {
    change_links(router, [&](Links& links) { links.at(routers_[router].port_on(wire).index).mtu = mtu; });
}

void Network::set_silent(size_t wire, bool silent) {
    if (silent) {
        silent_.insert(wire);
    } else {
        silent_.erase(wire);
    }
}

void Network::inject(size_t router, const Packet& packet) {
    engine(router).receive(packet, now_);
}

void Network::run_for(Duration duration) {
    const Time end = now_ + duration;
    for (const size_t router : std::exchange(touched_, {})) settle(router);
    while (true) {
        const Time arrival = in_flight_.empty() ? never : in_flight_.begin()->first;
        const Time timer = timers_.empty() ? never : timers_.begin()->first;
        if (std::min(arrival, timer) > end) break;
        now_ = std::max(now_, std::min(arrival, timer));

        if (arrival <= timer) {
            const auto node = in_flight_.extract(in_flight_.begin());
            const auto& [router, packet] = node.mapped();
            if (!is_running(router)) continue;
            engines_[router]->receive(packet, now_);
            settle(router);
        } else {
            const size_t router = timers_.begin()->second;
            engines_[router]->advance(now_);
            if (engines_[router]->next_deadline() <= now_)
                throw std::logic_error(
                    fmt::format("router {} has a timer that is due after advance()", router));
            settle(router);
        }
    }
    now_ = end;
}

bool Network::run_until(const std::function<bool()>& condition, Duration limit, Duration step) {
    const Time end = now_ + limit;
    while (!condition()) {
        if (now_ >= end) return false;
        run_for(step);
    }
    return true;
}

void Network::settle(size_t router) {
    Time deadline = never;
    if (is_running(router)) {
        for (Packet& packet : engines_[router]->take_packets()) transmit(router, std::move(packet));
        deadline = engines_[router]->next_deadline();
    }
    if (deadline == deadlines_[router]) return;
    timers_.erase({deadlines_[router], router});
    deadlines_[router] = deadline;
    if (deadline != never) timers_.emplace(deadline, router);
}

void Network::transmit(size_t sender, Packet packet) {
    const Router& router = routers_[sender];
    const auto port = std::ranges::find(router.ports, packet.interface, &Port::index);
    if (port == router.ports.end())
        throw std::logic_error(fmt::format("router {} sent on interface {}", sender, packet.interface));
    const Link& from = router.links.at(port->index);
    packet.source_mac = from.mac;
    ++packets_sent_;
    if (tap_ && !tap_(sender, packet)) return;

    for (const auto& end : blueprint_.wires[port->wire].ends) {
        if (!joins(port->wire, sender, end.router)) continue;
        const Link& to = routers_[end.router].link_on(port->wire);
        if (!is_addressed_to(packet, to) || !fits(packet, from, to) || random_.chance(weather_.loss))
            continue;
        packet.interface = to.index;
        for (int copies = random_.chance(weather_.duplication) ? 2 : 1; copies > 0; --copies) {
            const Duration delay = weather_.delay + Duration(random_.below(weather_.jitter.count()));
            in_flight_.emplace(now_ + delay, Arrival{end.router, packet});
        }
    }
}

}  // namespace bierd::sim
