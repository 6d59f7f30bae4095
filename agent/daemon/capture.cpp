#include "daemon/capture.h"

namespace bierd::daemon {

Capture::Capture(io::EventLoop& loop, Host& host) : host_(host), end_(loop, [this] { stop(); }) {}

Result<> Capture::start(const control::Json& request, const std::shared_ptr<io::Connection>& client) {
    if (client_) return fail("busy", "another capture is running");
    if (!host_.dataplane().is_active())
        return fail("busy", "bierd is restarting; try again once it is ready");
    const double count = request.at("count").get<double>();
    const double seconds = request.at("seconds").get<double>();
    if (count < 1 || count > 1e7 || seconds <= 0 || seconds > 3600)
        return fail("bad-request", "a capture takes 1 to 10,000,000 packets, in at most an hour");
    only_.reset();
    if (const std::string name = request.value("interface", ""); !name.empty()) {
        const Link* link = find_link(host_.links(), name);
        if (link == nullptr) return fail("bad-request", "there is no interface {}", name);
        only_ = link->index;
    }
    wanted_ = static_cast<uint64_t>(count);
    sent_ = skipped_ = 0;
    missed_before_ = host_.dataplane().counts().totals.capture_missed;
    const Time until =
        io::EventLoop::now() + std::chrono::duration_cast<Duration>(std::chrono::duration<double>(seconds));
    const auto handle = [this](const dataplane::CapturedFrame& frame) { forward(frame); };
    if (auto started = host_.dataplane().capture(until, handle); !started) return started;
    client_ = client;
    end_.set(until);
    client->on_close([this] {
        if (client_ && !client_->is_open()) stop();
    });
    client->send(control::dump({{"started", true}}) + '\n');
    return {};
}

void Capture::forward(const dataplane::CapturedFrame& frame) {
    constexpr size_t largest_backlog = 8U << 20;
    if (sent_ == wanted_ || (only_ && frame.interface != *only_)) return;
    if (client_->backlog() > largest_backlog) {
        ++skipped_;
        return;
    }
    const auto time = std::chrono::system_clock::now() - (io::EventLoop::now() - frame.time);
    client_->send(control::dump({{"frame", to_hex(frame.bytes)},
                                 {"length", frame.length},
                                 {"nanoseconds", std::chrono::nanoseconds(time.time_since_epoch()).count()},
                                 {"interface", name_of(frame.interface, host_.links())},
                                 {"outgoing", frame.outgoing}}) +
                  '\n');
    if (++sent_ == wanted_) end_.set(io::EventLoop::now());
}

void Capture::stop() {
    end_.set(never);
    std::ignore = host_.dataplane().capture({}, nullptr);
    const uint64_t missed = skipped_ + host_.dataplane().counts().totals.capture_missed - missed_before_;
    client_->send(control::reply_line(control::Json{{"captured", sent_}, {"missed", missed}}));
    std::exchange(client_, nullptr)->finish();
}

}  // namespace bierd::daemon
