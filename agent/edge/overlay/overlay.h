// The overlay of one family. Every edge router is both a listener and a querier in it.
#pragma once

#include "edge/overlay/listener.h"
#include "edge/overlay/tracker.h"

namespace bierd::edge {

class Overlay {
public:
    Overlay(Family family, const Sender& sender, const OverlaySettings& settings, Outbox& out,
            Time quiet_until)
        : out_(out),
          channel_(family, sender, settings, out),
          listener_(channel_, sender.router_id.value, quiet_until),
          tracker_(channel_, out) {}
    Overlay(const Overlay&) = delete;
    Overlay& operator=(const Overlay&) = delete;

    void configure(const OverlaySettings& settings, Time now);
    void set_domain(const Domain& domain, Time now);
    /// Asks and tells every BFER, as if it had just appeared.
    void greet_all(Time now) { greet(channel_.domain().reachable, {}, now); }
    void receive(const bier::Packet& packet, Time now);

    Time next_deadline() const { return std::min(listener_.next_deadline(), tracker_.next_deadline()); }

    Listener& listener() { return listener_; }
    Tracker& tracker() { return tracker_; }
    const Tracker& tracker() const { return tracker_; }

private:
    void greet(const std::set<Bfer>& found, const std::set<Bfer>& lost, Time now);

    Outbox& out_;
    Channel channel_;
    Listener listener_;
    Tracker tracker_;
};

}  // namespace bierd::edge
