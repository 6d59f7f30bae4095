#pragma once

#include <mutex>
#include <thread>

#include "bfd/engine.h"
#include "io/file_descriptor.h"
#include "services/watched_socket.h"

namespace bierd::services {

/// BFD on a thread of its own, so that no work of the router can make a session fail. The public methods are
/// for the router's thread.
class BfdService final : public Inspectable {
public:
    /// A session came up, or failed after being up. A peer's AdminDown is no failure.
    using Changed = std::function<void(const Gateway& peer, bool up)>;

    /// `changed` is called from `router_loop`.
    BfdService(io::EventLoop& router_loop, Changed changed);
    /// What was asked for before is still sent.
    ~BfdService() override;

    void set_links(const Links& links);
    /// The union from all underlays, perhaps with repeats. No socket is open while there are none.
    void set_requests(std::vector<underlay::BfdRequest> requests);
    /// AdminDown to all, for a planned restart. Later requests are ignored.
    void announce_shutdown();

    void list(Topic topic, Listing& listing, Time now) const override;
    std::vector<Problem> problems(Time now) const override;
    const Tally& rejected() const override;

private:
    /// Runs `work` under the lock, and sends what comes of it.
    void act(const io::Callback& work);
    void post(io::Callback work);
    void read(const WatchedSocket& listener);
    void run_timers();
    void open_sockets();
    void close_unused_sockets();

    io::EventLoop& router_loop_;
    Changed changed_;
    mutable Tally rejected_copy_;

    mutable std::mutex mutex_;  ///< For these two.
    bfd::Engine engine_;
    std::string socket_failure_;

    // The thread's own.
    io::EventLoop loop_;
    std::map<Family, WatchedSocket> listeners_;
    std::map<Gateway, io::FileDescriptor> senders_;
    Time next_attempt_ = never;  ///< To open the sockets that are missing.
    io::Timer timer_;
    std::jthread thread_;
};

}  // namespace bierd::services
