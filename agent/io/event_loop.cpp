#include "io/event_loop.h"

#include <fcntl.h>
#include <poll.h>

#include <asio/executor_work_guard.hpp>
#include <asio/io_context.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/post.hpp>
#include <asio/signal_set.hpp>
#include <asio/steady_timer.hpp>

#include "base/log.h"

namespace bierd::io {

struct EventLoop::State {
    asio::io_context context{1};
    asio::signal_set signals{context};
    std::function<void(int)> signal_handler;

    void wait_for_signal() {
        signals.async_wait([this](std::error_code error, int signal) {
            if (error) return;
            wait_for_signal();
            signal_handler(signal);
        });
    }
};

EventLoop::EventLoop() : state_(std::make_unique<State>()) {}
EventLoop::~EventLoop() = default;

void EventLoop::run() {
    const auto keep_running = asio::make_work_guard(state_->context);
    state_->context.run();
    state_->context.restart();
}

void EventLoop::stop() {
    state_->context.stop();
}

void EventLoop::post(Callback callback) {
    asio::post(state_->context, std::move(callback));
}

void EventLoop::on_signals(const std::vector<int>& signals, std::function<void(int)> handler) {
    for (const int signal : signals) state_->signals.add(signal);
    state_->signal_handler = std::move(handler);
    state_->wait_for_signal();
}

struct Timer::State {
    asio::steady_timer timer;
    Callback callback;
    Time deadline = never;
};

Timer::Timer(EventLoop& loop, Callback callback)
    : state_(std::make_shared<State>(asio::steady_timer(loop.state_->context), std::move(callback))) {}

Timer::~Timer() {
    // The wait holds the state, and ends by itself if it cannot be cancelled.
    state_->deadline = never;
    try {
        state_->timer.cancel();
    } catch (const std::exception& error) {
        log::debug("cannot cancel a timer: {}", error.what());
    }
}

void Timer::set(Time deadline) {
    if (deadline == state_->deadline) return;
    state_->deadline = deadline;
    state_->timer.expires_at(deadline);
    if (deadline == never) return;
    state_->timer.async_wait([state = state_, deadline](std::error_code error) {
        // A wait that has already ended cannot be cancelled.
        if (error || state->deadline != deadline) return;
        state->deadline = never;
        state->callback();
    });
}

Time Timer::deadline() const {
    return state_->deadline;
}

struct Watch::State : std::enable_shared_from_this<State> {
    State(asio::io_context& context, int fd, For event, Callback callback)
        // A copy of its own lets one descriptor have a Watch for each direction.
        : descriptor(context, fcntl(fd, F_DUPFD_CLOEXEC, 0)), event(event), callback(std::move(callback)) {}

    void wait() {
        const auto ready = [self = shared_from_this()](std::error_code error = {}) {
            if (error || !self->descriptor.is_open()) return;
            self->callback();
            if (self->descriptor.is_open()) self->wait();
        };
        // Asio is told of changes only, and would not wake for data that a callback left unread.
        pollfd probe{descriptor.native_handle(), static_cast<short>(event == For::reading ? POLLIN : POLLOUT),
                     0};
        if (poll(&probe, 1, 0) > 0) {
            asio::post(descriptor.get_executor(), ready);
        } else {
            descriptor.async_wait(event == For::reading ? descriptor.wait_read : descriptor.wait_write,
                                  ready);
        }
    }

    asio::posix::stream_descriptor descriptor;
    For event;
    Callback callback;
};

Watch::Watch(EventLoop& loop, int fd, For event, Callback callback)
    : state_(std::make_shared<State>(loop.state_->context, fd, event, std::move(callback))) {
    state_->wait();
}

Watch::~Watch() {
    // Released first, because Asio counts on close() to leave the epoll set, which a copy does not.
    ::close(state_->descriptor.release());
}

}  // namespace bierd::io
