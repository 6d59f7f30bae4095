#include "services/bgp_transport.h"

#include <algorithm>
#include <climits>

#include "base/log.h"
#include "services/bgp_socket.h"

namespace bierd::services {
namespace {

/// About a millisecond of UPDATEs, so that a large table does not hold up Hellos.
constexpr size_t bgp_read_size = 32 << 10;
constexpr Duration bgp_listen_retry = 5s;
constexpr Duration bgp_linger_time = 5s;

/// What a listening socket depends on: the families of the neighbours, and their keys.
auto bgp_listener_terms(const std::vector<bgp::NeighborSettings>& neighbors) {
    std::map<IpAddress, std::optional<Secret>> terms;
    for (const bgp::NeighborSettings& neighbor : neighbors) {
        terms[neighbor.secret ? neighbor.address : IpAddress(neighbor.address.family(), {})] =
            neighbor.secret;
    }
    return terms;
}

}  // namespace

BgpTransport::BgpTransport(Context context, std::shared_ptr<bgp::Engine> engine)
    : Transport(std::move(context)),
      engine_(std::move(engine)),
      listen_again_(context_.loop, [this] { listen(); }),
      input_(bgp_read_size) {}

void BgpTransport::follow_settings() {
    const std::vector<bgp::NeighborSettings>& neighbors = engine_->settings().neighbors;
    if (neighbors == neighbors_) return;
    // Sessions that are up have their own sockets, and do not notice.
    if (bgp_listener_terms(neighbors) != bgp_listener_terms(neighbors_)) listeners_.clear();
    neighbors_ = neighbors;
    listen();
}

void BgpTransport::flush() {
    follow_settings();
    // An action that fails at once leads to further ones.
    for (auto actions = engine_->take_actions(); !actions.empty(); actions = engine_->take_actions()) {
        for (const bgp::Action& action : actions) {
            const auto connection = connections_.find(action.connection);
            if (action.kind == bgp::Action::Kind::connect) {
                connect(action.connection, action.endpoints);
            } else if (connection == connections_.end()) {
                continue;
            } else if (action.kind == bgp::Action::Kind::close) {
                close(action.connection);
            } else {
                Bytes& backlog = connection->second.backlog;
                backlog.insert(backlog.end(), action.bytes.begin(), action.bytes.end());
                write(action.connection);
            }
        }
    }
}

void BgpTransport::listen() {
    std::string error;
    for (const Family family : all_families) {
        const bool needed = std::ranges::any_of(
            neighbors_, [&](const auto& neighbor) { return neighbor.address.family() == family; });
        if (!needed || listeners_.contains(family)) continue;
        auto socket = bgp_socket::listen(family, neighbors_);
        if (!socket) {
            error = socket.error().message;
            log::warning("bgp: {}", error);
            continue;
        }
        listeners_.try_emplace(family, context_.loop, std::move(*socket), [this, family] { accept(family); });
    }
    listen_again_.set(error.empty() ? never : io::EventLoop::now() + bgp_listen_retry);
    engine_->set_listen_error(std::move(error));
}

void BgpTransport::accept(Family family) {
    auto accepted = bgp_socket::accept(listeners_.at(family).fd());
    if (!accepted) {
        // Out of descriptors, most likely. The socket would stay ready, and keep the loop spinning.
        log::warning("bgp: {}", accepted.error().message);
        listeners_.erase(family);
        listen_again_.set(io::EventLoop::now() + bgp_listen_retry);
        return;
    }
    if (!*accepted) return;
    auto& [socket, remote, scope] = **accepted;
    if (const auto taken =
            engine_->accept(remote, scope, bgp_socket::local_address(socket), io::EventLoop::now())) {
        const auto limited = bgp_socket::set_ttl(socket, family, taken->ttl);
        connections_[taken->connection].socket = std::move(socket);
        limited ? start_reading(taken->connection) : lose(taken->connection, limited.error().message);
    }
    context_.heard();
}

void BgpTransport::connect(bgp::ConnectionId id, const bgp::Endpoints& endpoints) {
    auto socket = bgp_socket::connect(endpoints);
    if (!socket) return lose(id, socket.error().message);
    Connection& connection = connections_[id];
    connection.socket = std::move(*socket);
    connection.writing.emplace(context_.loop, connection.socket.get(), io::Watch::For::writing, [this, id] {
        finish_connecting(id);
        context_.heard();
    });
}

void BgpTransport::finish_connecting(bgp::ConnectionId id) {
    Connection& connection = connections_.at(id);
    connection.writing.reset();
    if (const int error = bgp_socket::error_of(connection.socket); error != 0) {
        return lose(id, io::system_failure("connect", error).error().message);
    }
    start_reading(id);
    engine_->connected(id, bgp_socket::local_address(connection.socket), io::EventLoop::now());
}

void BgpTransport::start_reading(bgp::ConnectionId id) {
    Connection& connection = connections_.at(id);
    connection.reading.emplace(context_.loop, connection.socket.get(), io::Watch::For::reading, [this, id] {
        read(id);
        context_.heard();
    });
}

void BgpTransport::read(bgp::ConnectionId id) {
    const ssize_t size = recv(connections_.at(id).socket.get(), input_.data(), input_.size(), 0);
    if (size > 0) {
        engine_->received(id, ByteView(input_).first(size), io::EventLoop::now());
    } else if (size == 0) {
        lose(id, "it closed the connection");
    } else if (errno != EAGAIN && errno != EINTR) {
        lose(id, io::system_failure("receive").error().message);
    }
}

void BgpTransport::write(bgp::ConnectionId id) {
    Connection& connection = connections_.at(id);
    const ByteView rest = ByteView(connection.backlog).subspan(connection.written);
    const ssize_t size = send(connection.socket.get(), rest.data(), rest.size(), MSG_NOSIGNAL);
    // A failure is left for read() to report, after any NOTIFICATION that came before it.
    const bool failed = size < 0 && errno != EAGAIN && errno != EINTR;
    connection.written += failed ? rest.size() : std::max<ssize_t>(size, 0);

    const bool congested = connection.written < connection.backlog.size();
    if (congested != connection.writing.has_value())
        engine_->set_congested(id, congested, io::EventLoop::now());
    if (!congested) {
        connection.backlog = Bytes();
        connection.written = 0;
        connection.writing.reset();
        if (connection.linger) close(id);
    } else if (!connection.writing) {
        connection.writing.emplace(context_.loop, connection.socket.get(), io::Watch::For::writing,
                                   [this, id] {
                                       write(id);
                                       context_.heard();
                                   });
    }
}

void BgpTransport::close(bgp::ConnectionId id) {
    Connection& connection = connections_.at(id);
    if (!connection.backlog.empty()) {
        connection.linger.emplace(context_.loop, [this, id] { connections_.erase(id); });
        connection.linger->set(io::EventLoop::now() + bgp_linger_time);
        return;
    }
    // Unread input would turn the close into a reset, which discards a NOTIFICATION that is on its way.
    recv(connection.socket.get(), nullptr, INT_MAX, MSG_TRUNC);
    connections_.erase(id);
}

void BgpTransport::lose(bgp::ConnectionId id, std::string why) {
    connections_.erase(id);
    engine_->closed(id, std::move(why), io::EventLoop::now());
    context_.heard();
}

}  // namespace bierd::services
