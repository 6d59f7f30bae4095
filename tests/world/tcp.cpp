#include "world/tcp.h"

namespace bierd::world {
namespace {

constexpr Duration segment_time = 500us;
constexpr Duration retransmission_time = 200ms;
constexpr int most_attempts = 100;

}  // namespace

void Tcp::act(Machine& from, bgp::Action action) {
    const std::pair key(from.index(), action.connection);
    if (action.kind == bgp::Action::Kind::connect) {
        const Handle socket = sockets_[key] = std::make_shared<Socket>(Socket{
            key.first, key.second, action.endpoints.local.value_or(IpAddress()), action.endpoints.remote});
        return clock_.after(segment_time, [this, socket] { connect(socket); });
    }
    if (!sockets_.contains(key)) return;
    if (action.kind == bgp::Action::Kind::close) return close(Handle(sockets_.at(key)));
    queue(sockets_.at(key),
          [this, bytes = std::move(action.bytes)](bgp::Engine& engine, bgp::ConnectionId id) {
              engine.received(id, bytes, clock_.now());
          });
}

void Tcp::close_all(size_t router) {
    for (const auto& [key, socket] : std::map(sockets_)) {
        if (key.first != router) continue;
        close(socket);
        if (cabling_.dead_machines.contains(router)) socket->unsent.clear();
    }
}

/// The router at the other end, if segments get there and back.
std::optional<size_t> Tcp::way_from(const Socket& socket) const {
    const Journey there = cabling_.follow_unicast(socket.router, socket.local, socket.remote, 0);
    if (!there.arrived() ||
        !cabling_.follow_unicast(there.routers.back(), socket.remote, socket.local, 0).arrived())
        return std::nullopt;
    return there.routers.back();
}

void Tcp::connect(const Handle& socket) {
    if (!socket->is_open) return;
    const auto fail = [&](const char* why) {
        tell(socket,
             [&](bgp::Engine& engine, bgp::ConnectionId id) { engine.closed(id, why, clock_.now()); });
        close(socket);
    };
    const Machine& caller = cabling_.machines[socket->router];
    const std::vector<Gateway> route = caller.route_to(socket->remote);
    if (route.empty()) return fail("unreachable");
    if (socket->local.is_unspecified())
        socket->local = caller.links().at(route[0].interface).addresses[0].prefix.address;
    const auto called = way_from(*socket);
    if (!called)
        return ++socket->attempts > 3 ? fail("timed out")
                                      : clock_.after(1s, [this, socket] { connect(socket); });

    Machine& machine = cabling_.machines[*called];
    auto* engine = machine.engine<bgp::Engine>("bgp");
    const auto accepted =
        engine != nullptr ? engine->accept(socket->local, {}, socket->remote, clock_.now()) : std::nullopt;
    if (engine != nullptr) machine.wake();
    if (!accepted) return fail("refused");
    socket->far = sockets_[{*called, accepted->connection}] = std::make_shared<Socket>(
        Socket{*called, accepted->connection, socket->remote, socket->local, socket});
    tell(socket,
         [&](bgp::Engine& own, bgp::ConnectionId id) { own.connected(id, socket->local, clock_.now()); });
}

void Tcp::queue(const Handle& socket, std::function<void(bgp::Engine&, bgp::ConnectionId)> event) {
    socket->unsent.push_back(std::move(event));
    if (socket->unsent.size() == 1) clock_.after(segment_time, [this, socket] { pump(socket); });
}

void Tcp::pump(const Handle& socket) {
    if (socket->unsent.empty()) return;
    if (!way_from(*socket)) {
        if (++socket->attempts < most_attempts)
            clock_.after(retransmission_time, [this, socket] { pump(socket); });
        return;
    }
    socket->attempts = 0;
    const Handle far = socket->far.lock();
    for (const auto& event : std::exchange(socket->unsent, {})) {
        if (far) tell(far, event);
    }
    if (!far || !far->is_open)
        tell(socket,
             [&](bgp::Engine& engine, bgp::ConnectionId id) { engine.closed(id, "reset", clock_.now()); });
}

void Tcp::close(const Handle& socket) {
    socket->is_open = false;
    sockets_.erase({socket->router, socket->id});
    queue(socket,
          [this](bgp::Engine& engine, bgp::ConnectionId id) { engine.closed(id, "closed", clock_.now()); });
}

void Tcp::tell(const Handle& socket, const std::function<void(bgp::Engine&, bgp::ConnectionId)>& event) {
    Machine& machine = cabling_.machines[socket->router];
    auto* engine = machine.engine<bgp::Engine>("bgp");
    if (!socket->is_open || engine == nullptr) return;
    event(*engine, socket->id);
    machine.wake();
}

}  // namespace bierd::world
