#include "services/bfd_service.h"

#include <algorithm>

#include "base/log.h"
#include "services/bfd_socket.h"

namespace bierd::services {

BfdService::BfdService(Context context)
    : context_(std::move(context)),
      engine_(std::random_device()()),
      timer_(context_.loop, [this] { on_timer(); }) {}

void BfdService::set_requests(std::vector<underlay::BfdRequest> requests) {
    if (requests == requests_) return;
    requests_ = std::move(requests);
    engine_.set_requests(requests_, io::EventLoop::now());
    open_sockets();
    settle();
    close_unused_sockets();
}

void BfdService::announce_shutdown() {
    engine_.announce_shutdown(io::EventLoop::now());
    settle();
}

std::vector<Problem> BfdService::problems() const {
    if (socket_failure_.empty()) return engine_.problems(io::EventLoop::now());
    return {{"bfd-socket", "BFD does not run: " + socket_failure_,
             "if another BFD daemon has the port, stop it or turn 'bfd' off"}};
}

void BfdService::read(const WatchedSocket& listener) {
    for (size_t count = 0; count < 2 * bfd::max_sessions; ++count) {
        const auto datagram = receive_bfd(listener.fd());
        if (!datagram) return;
        engine_.receive(*datagram, io::EventLoop::now());
    }
}

void BfdService::on_timer() {
    // If this process was held up, the packets that prove the peers alive are still in the sockets.
    const Time now = io::EventLoop::now();
    for (const auto& [family, listener] : listeners_) read(listener);
    if (next_attempt_ <= now) open_sockets();
    engine_.advance(now);
    settle();
}

void BfdService::open_sockets() {
    std::string failure;
    for (const Gateway& peer : engine_.peers()) {
        const Family family = peer.address.family();
        if (!listeners_.contains(family)) {
            auto socket = open_bfd_listener(family);
            if (!socket) {
                failure = socket.error().message;
                continue;
            }
            listeners_.try_emplace(family, context_.loop, std::move(*socket), [this, family] {
                read(listeners_.at(family));
                settle();
            });
        }
        if (senders_.contains(peer)) continue;
        if (auto socket = open_bfd_sender(peer)) {
            senders_.emplace(peer, std::move(*socket));
        } else {
            failure = socket.error().message;
        }
    }
    if (!failure.empty() && failure != socket_failure_) log::error("bfd: {}", failure);
    socket_failure_ = failure;
    next_attempt_ = failure.empty() ? never : io::EventLoop::now() + 1s;
}

void BfdService::close_unused_sockets() {
    const std::vector<Gateway> peers = engine_.peers();
    std::erase_if(senders_,
                  [&](const auto& entry) { return !std::ranges::binary_search(peers, entry.first); });
    std::erase_if(listeners_, [&](const auto& entry) {
        return std::ranges::none_of(
            peers, [&](const Gateway& peer) { return peer.address.family() == entry.first; });
    });
}

void BfdService::settle() {
    for (const bfd::Datagram& datagram : engine_.take_packets()) {
        if (const auto sender = senders_.find(datagram.peer); sender != senders_.end())
            send_bfd(sender->second, datagram);
    }
    timer_.set(std::min(engine_.next_deadline(), next_attempt_));
    if (engine_.has_changes()) context_.changed();
}

}  // namespace bierd::services
