// One BFD session in asynchronous mode and the active role (RFC 5880 §6.8).
#pragma once

#include <random>
#include <vector>

#include "base/time.h"
#include "bfd/packet.h"
#include "underlay/bfd_request.h"

namespace bierd::bfd {

class Session {
public:
    Session(uint32_t discriminator, const underlay::BfdTimers& timers, Time now);

    void set_timers(const underlay::BfdTimers& timers);
    /// For good: the session goes to AdminDown.
    void disable(Time now);
    void receive(const Control& control, Time now);
    void advance(Time now);
    Time next_deadline() const;
    std::vector<Control> take_packets() { return std::exchange(outbox_, {}); }

    uint32_t discriminator() const { return discriminator_; }
    State state() const { return state_; }
    Diagnostic diagnostic() const { return diagnostic_; }
    Time since() const { return since_; }
    /// The peer's latest packet, for as long as it counts.
    const Control& remote() const { return remote_; }
    bool hears_peer() const { return remote_.my_discriminator != 0; }
    Interval transmit_interval() const;
    Interval detection_time() const;

private:
    struct Intervals {
        Interval tx;
        Interval rx;

        bool operator==(const Intervals&) const = default;
    };

    Intervals wanted() const;
    void renegotiate();
    void enter(State state, Diagnostic diagnostic, Time now);
    void step(State remote, Time now);
    Control control() const;
    void send(Time now);
    Time next_transmission() const;
    Time detection_deadline() const;

    uint32_t discriminator_;
    underlay::BfdTimers timers_;
    State state_ = State::down;
    Diagnostic diagnostic_ = Diagnostic::none;
    Time since_;
    Control remote_;

    Intervals advertised_;
    Intervals in_force_;  ///< Lags behind while the peer has not confirmed a slower or stricter value.
    bool polling_ = false;

    Time last_received_;
    Time last_sent_;
    std::minstd_rand random_;
    int jitter_percent_ = 0;
    std::vector<Control> outbox_;
};

}  // namespace bierd::bfd
