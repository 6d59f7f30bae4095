#include "io/stream_server.h"

#include <sys/socket.h>

#include <algorithm>
#include <array>

#include "base/log.h"

namespace bierd::io {
namespace {

/// For a whole request to arrive, and for a client to take any more of its reply.
constexpr Duration client_patience = 10s;

}  // namespace

Connection::Connection(EventLoop& loop, FileDescriptor socket)
    : loop_(loop), socket_(std::move(socket)), patience_(loop, [this] { close(); }) {
    patience_.set(EventLoop::now() + client_patience);
}

void Connection::send(std::string_view bytes) {
    if (!is_open()) return;
    output_ += bytes;
    if (!writing_) write();
}

void Connection::finish() {
    is_finished_ = true;
    if (!writing_) close();
}

void Connection::write() {
    const ssize_t count = ::send(socket_.get(), output_.data() + sent_, backlog(), MSG_NOSIGNAL);
    if (count < 0 && errno != EAGAIN) {
        close();
        return;
    }
    sent_ += std::max<ssize_t>(count, 0);
    if (sent_ > backlog()) output_.erase(0, std::exchange(sent_, 0));
    if (backlog() > 0) {
        if (count > 0 || !writing_) patience_.set(EventLoop::now() + client_patience);
        if (!writing_) writing_.emplace(loop_, socket_.get(), Watch::For::writing, [this] { write(); });
        return;
    }
    writing_.reset();
    patience_.set(never);
    if (is_finished_) close();
}

void Connection::close() {
    reading_.reset();
    writing_.reset();
    patience_.set(never);
    socket_ = FileDescriptor();
    input_ = std::string();
    std::string().swap(output_);
    sent_ = 0;
    if (on_close_) loop_.post(std::exchange(on_close_, nullptr));
}

StreamServer::StreamServer(EventLoop& loop, FileDescriptor listener, Protocol protocol)
    : loop_(loop), listener_(std::move(listener)), protocol_(std::move(protocol)), pause_(loop, [this] {
          watch_.emplace(loop_, listener_.get(), Watch::For::reading, [this] { accept(); });
      }) {
    pause_.set(EventLoop::now());
}

// A connection may outlive us in the hands of whoever is to answer it.
StreamServer::~StreamServer() {
    for (const auto& connection : connections_) connection->reading_.reset();
}

void StreamServer::accept() {
    FileDescriptor socket(accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (!socket) {
        if (errno == EAGAIN || errno == ECONNABORTED) return;
        log::warning("cannot accept a client: {}", std::strerror(errno));
        watch_.reset();
        pause_.set(EventLoop::now() + 1s);
        return;
    }
    std::erase_if(connections_, [](const auto& connection) { return !connection->is_open(); });
    const auto connection = std::make_shared<Connection>(loop_, std::move(socket));
    if (connections_.size() >= most_clients) {
        // Clients that say nothing, or take nothing, must not lock out the operator.
        const auto stuck =
            std::ranges::find_if(connections_, [](const auto& c) { return !c->has_asked_ || c->writing_; });
        const auto& refused = stuck != connections_.end() ? *stuck : connection;
        refused->send(protocol_.too_many_reply);
        refused->close();
        if (refused == connection) return;
    }
    connections_.push_back(connection);
    connection->reading_.emplace(loop_, connection->socket_.get(), Watch::For::reading,
                                 [this, weak = std::weak_ptr(connection)] { read(weak.lock()); });
}

void StreamServer::read(const std::shared_ptr<Connection>& connection) {
    std::array<char, 16384> block;
    const ssize_t count = recv(connection->socket_.get(), block.data(), block.size(), 0);
    if (count < 0 && errno == EAGAIN) return;
    if (count <= 0) {
        // A client may shut down its side and still wait for the reply, unless that reply has no end.
        connection->reading_.reset();
        if (count < 0 || !connection->has_asked_ || connection->on_close_) connection->close();
        return;
    }
    if (connection->has_asked_) return;

    std::string& input = connection->input_;
    const size_t searched = input.size() - std::min(input.size(), protocol_.request_end.size());
    input.append(block.data(), count);
    const size_t end = input.find(protocol_.request_end, searched);
    if (std::min(end, input.size()) > protocol_.largest_request) {
        connection->send(protocol_.too_large_reply);
        connection->close();
    } else if (end != std::string::npos) {
        connection->has_asked_ = true;
        connection->patience_.set(never);
        const std::string request = std::exchange(input, {}).substr(0, end);
        protocol_.handle(request, connection);
    }
}

}  // namespace bierd::io
