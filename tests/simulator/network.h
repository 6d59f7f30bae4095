// Runs link-state engines against each other in virtual time. A seed decides everything that is random.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>
#include <vector>

#include "simulator/blueprint.h"
#include "simulator/random.h"
#include "simulator/router.h"
#include "underlay/engine.h"

namespace bierd::sim {

struct Weather {
    double loss = 0;
    double duplication = 0;
    Duration delay = 1ms;
    Duration jitter{};  ///< Each packet takes up to this much longer, which reorders them.
};

class Network {
public:
    /// The network then gives the engine its links and announcements.
    using Factory =
        std::function<std::unique_ptr<underlay::PacketEngine>(const Router&, bool restarting, Time now)>;
    /// Sees each packet as it is sent, and may change it. False drops it.
    using Tap = std::function<bool(size_t sender, underlay::Packet&)>;

    /// No router runs before start() or start_all().
    Network(Blueprint blueprint, Factory factory, uint64_t seed = 1);

    Time now() const { return now_; }
    size_t size() const { return routers_.size(); }
    const Blueprint& blueprint() const { return blueprint_; }
    const Router& router(size_t index) const { return routers_.at(index); }
    bool is_running(size_t router) const { return engines_.at(router) != nullptr; }
    std::shared_ptr<const underlay::View> view(size_t router) const { return engines_.at(router)->view(); }
    /// Whether packets pass between two routers of a wire, loss and MTU aside.
    bool joins(size_t wire, size_t a, size_t b) const;
    uint64_t packets_sent() const { return packets_sent_; }

    /// The engine may be told things: what it then sends is collected before time moves on.
    template <class Engine = underlay::PacketEngine>
    Engine& engine(size_t router) {
        touched_.insert(router);
        return dynamic_cast<Engine&>(*engines_.at(router));
    }

    void start_all();
    /// Replaces the engine, if there is one, without a goodbye.
    void start(size_t router, bool restarting = false);
    /// The process dies, and its links stay up.
    void crash(size_t router);
    /// Each lets time pass until the engine has said goodbye, at most 2 s as the daemon does, then ends it.
    void withdraw(size_t router);
    void stop_for_restart(size_t router);

    /// Both are kept for the router's later engines.
    void announce(size_t router, std::vector<bier::Announcement> announcements);
    void change_links(size_t router, const std::function<void(Links&)>& change);
    /// Gives every router its usual_announcement().
    void announce_all(Family family);

    /// Carrier, at all ends.
    void set_up(size_t wire, bool up);
    void set_mtu(size_t router, size_t wire, uint32_t mtu);
    /// The wire keeps its carrier and passes nothing.
    void set_silent(size_t wire, bool silent);
    /// Nothing passes between these routers and the rest. An empty set heals the partition.
    void partition(std::set<size_t> side) { side_ = std::move(side); }
    void set_weather(const Weather& weather) { weather_ = weather; }
    void set_tap(Tap tap) { tap_ = std::move(tap); }
    /// Hands the packet to the router at once, on the interface that it names.
    void inject(size_t router, const underlay::Packet& packet);

    void run_for(Duration duration);
    /// Asks `condition` now and after each `step`. False if it did not hold within `limit`.
    [[nodiscard]] bool run_until(const std::function<bool()>& condition, Duration limit = 120s,
                                 Duration step = 250ms);

private:
    struct Arrival {
        size_t router;
        underlay::Packet packet;
    };

    void settle(size_t router);
    void transmit(size_t sender, underlay::Packet packet);
    void end_after_goodbye(size_t router);

    Blueprint blueprint_;
    Factory factory_;
    Random random_;
    Time now_{1h};
    std::vector<Router> routers_;
    std::vector<std::unique_ptr<underlay::PacketEngine>> engines_;
    std::vector<Time> deadlines_;
    std::set<std::pair<Time, size_t>> timers_;
    std::multimap<Time, Arrival> in_flight_;
    std::set<size_t> touched_;
    std::set<size_t> silent_;
    std::set<size_t> side_;
    Weather weather_;
    Tap tap_;
    uint64_t packets_sent_ = 0;
};

}  // namespace bierd::sim
