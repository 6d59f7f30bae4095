#include "services/bfd_service.h"

#include <algorithm>

#include "base/log.h"
#include "services/bfd_socket.h"

namespace bierd::services {

BfdService::BfdService(io::EventLoop& router_loop, Changed changed)
    : router_loop_(router_loop),
      changed_(std::move(changed)),
      engine_(std::random_device()()),
      timer_(loop_, [this] { act([this] { run_timers(); }); }),
      thread_([this] { loop_.run(); }) {
    pthread_setname_np(thread_.native_handle(), "bierd-bfd");
}

BfdService::~BfdService() {
    loop_.post([this] { loop_.stop(); });
}

void BfdService::set_links(const Links& links) {
    post([this, links] { engine_.set_links(links); });
}

void BfdService::set_requests(std::vector<underlay::BfdRequest> requests) {
    post([this, requests = std::move(requests)] {
        engine_.set_requests(requests, io::EventLoop::now());
        open_sockets();
    });
    // Only once a session that has ended has said so.
    post([this] { close_unused_sockets(); });
}

void BfdService::announce_shutdown() {
    post([this] { engine_.announce_shutdown(io::EventLoop::now()); });
}

void BfdService::list(Topic topic, Listing& listing, Time now) const {
    const std::scoped_lock lock(mutex_);
    engine_.list(topic, listing, now);
}

const Tally& BfdService::rejected() const {
    const std::scoped_lock lock(mutex_);
    return rejected_copy_ = engine_.rejected();
}

std::vector<Problem> BfdService::problems(Time now) const {
    const std::scoped_lock lock(mutex_);
    if (socket_failure_.empty()) return engine_.problems(now);
    return {{"bfd-socket", "BFD does not run: " + socket_failure_,
             "if another BFD daemon has the port, stop it or turn 'bfd' off"}};
}

void BfdService::post(io::Callback work) {
    loop_.post([this, work = std::move(work)] { act(work); });
}

void BfdService::act(const io::Callback& work) {
    const std::scoped_lock lock(mutex_);
    work();
    for (const bfd::Datagram& datagram : engine_.take_packets()) {
        if (const auto sender = senders_.find(datagram.peer); sender != senders_.end())
            send_bfd(sender->second, datagram);
    }
    timer_.set(std::min(engine_.next_deadline(), next_attempt_));
    for (const auto& change : engine_.take_changes())
        router_loop_.post([this, change] { changed_(change.first, change.second); });
}

void BfdService::read(const WatchedSocket& listener) {
    for (size_t count = 0; count < 2 * bfd::max_sessions; ++count) {
        const auto datagram = receive_bfd(listener.fd());
        if (!datagram) return;
        engine_.receive(*datagram, io::EventLoop::now());
    }
}

void BfdService::run_timers() {
    // If this process was held up, the packets that prove the peers alive are still in the sockets.
    const Time now = io::EventLoop::now();
    for (const auto& [family, listener] : listeners_) read(listener);
    if (next_attempt_ <= now) open_sockets();
    engine_.advance(now);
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
            listeners_.try_emplace(family, loop_, std::move(*socket),
                                   [this, family] { act([&] { read(listeners_.at(family)); }); });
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

}  // namespace bierd::services
