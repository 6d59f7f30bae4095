#include "bfd/session.h"

#include <algorithm>

namespace bierd::bfd {

namespace {

constexpr Interval slow_interval = 1s;                           // §6.8.3
constexpr Control unknown_peer{.required_min_rx = Interval(1)};  // §6.8.1
constexpr int admin_down_repeats = 2;

}  // namespace

Session::Session(uint32_t discriminator, const underlay::BfdTimers& timers, Time now)
    : discriminator_(discriminator),
      timers_(timers),
      since_(now),
      remote_(unknown_peer),
      advertised_(wanted()),
      in_force_(advertised_),
      random_(discriminator) {
    send(now);
}

Session::Intervals Session::wanted() const {
    const Interval interval = timers_.interval;
    return {state_ == State::up ? interval : std::max(interval, slow_interval), interval};
}

void Session::set_timers(const underlay::BfdTimers& timers) {
    const bool multiplier_changed = std::exchange(timers_, timers).multiplier != timers.multiplier;
    renegotiate();
    // §6.6: a peer in Demand mode would not hear of it otherwise.
    polling_ |= multiplier_changed && state_ == State::up && remote_.demand;
}

// §6.8.3
void Session::renegotiate() {
    if (state_ != State::up) {
        advertised_ = in_force_ = wanted();
        polling_ = false;
        return;
    }
    // A Final would not say which of two changes it confirms, so the second waits.
    if (polling_ || advertised_ == wanted()) return;
    advertised_ = wanted();
    in_force_ = {std::min(in_force_.tx, advertised_.tx), std::max(in_force_.rx, advertised_.rx)};
    polling_ = true;
}

void Session::enter(State state, Diagnostic diagnostic, Time now) {
    state_ = state;
    diagnostic_ = diagnostic;
    since_ = now;
    renegotiate();
    send(now);
}

void Session::disable(Time now) {
    if (state_ == State::admin_down) return;
    enter(State::admin_down, Diagnostic::administratively_down, now);
    // A peer that misses this sees a failure. §6.8.16 goes on sending, but at the slow rate that is too late.
    outbox_.insert(outbox_.end(), admin_down_repeats, control());
}

// §6.8.6
void Session::receive(const Control& control, Time now) {
    remote_ = control;
    last_received_ = now;
    if (polling_ && control.final) {
        polling_ = false;
        in_force_ = advertised_;
        renegotiate();
    }
    if (state_ == State::admin_down) return;
    step(control.state, now);
    if (!control.poll) return;
    Control& answer = outbox_.emplace_back(this->control());
    answer.poll = false;
    answer.final = true;
}

void Session::step(State remote, Time now) {
    if (remote == State::admin_down || (remote == State::down && state_ == State::up)) {
        if (state_ != State::down) enter(State::down, Diagnostic::neighbor_signaled_down, now);
    } else if (remote == State::down) {
        if (state_ == State::down) enter(State::init, diagnostic_, now);
    } else if (state_ == State::init || (state_ == State::down && remote == State::init)) {
        enter(State::up, Diagnostic::none, now);
    }
}

void Session::advance(Time now) {
    if (detection_deadline() <= now) {
        remote_ = unknown_peer;
        if (state_ > State::down) enter(State::down, Diagnostic::detection_time_expired, now);
    }
    if (next_transmission() <= now) send(now);
}

Time Session::next_deadline() const {
    return std::min(next_transmission(), detection_deadline());
}

Interval Session::transmit_interval() const {
    return std::max(in_force_.tx, remote_.required_min_rx);
}

// §6.8.4
Interval Session::detection_time() const {
    return remote_.detect_multiplier * std::max(in_force_.rx, remote_.desired_min_tx);
}

Time Session::detection_deadline() const {
    return hears_peer() ? last_received_ + detection_time() : never;
}

// §6.8.7
Time Session::next_transmission() const {
    const bool on_demand = remote_.demand && state_ == State::up && remote_.state == State::up && !polling_;
    if (on_demand || remote_.required_min_rx == Interval::zero()) return never;
    return last_sent_ + transmit_interval() * (100 - jitter_percent_) / 100;
}

Control Session::control() const {
    return {.diagnostic = diagnostic_,
            .state = state_,
            .poll = polling_,
            .detect_multiplier = timers_.multiplier,
            .my_discriminator = discriminator_,
            .your_discriminator = remote_.my_discriminator,
            .desired_min_tx = advertised_.tx,
            .required_min_rx = advertised_.rx};
}

void Session::send(Time now) {
    outbox_.push_back(control());
    last_sent_ = now;
    jitter_percent_ = static_cast<int>(random_() % 26);
}

}  // namespace bierd::bfd
