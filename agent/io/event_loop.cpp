#include "io/event_loop.h"

#include <poll.h>

#include <asio/executor_work_guard.hpp>
#include <asio/io_context.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/post.hpp>
#include <asio/signal_set.hpp>
#include <asio/steady_timer.hpp>
#include <map>
#include <utility>

#include "base/log.h"

namespace bierd::io {

struct EventLoop::State {
    /// An epoll set takes a descriptor once, so the watches of its two directions share this.
    struct Watched {
        explicit Watched(asio::io_context& context) : descriptor(context) {}

        asio::posix::stream_descriptor descriptor;
        int watches = 0;
    };

    asio::io_context context{1};
    asio::signal_set signals{context};
    std::function<void(int)> signal_handler;
    std::map<int, Watched> watched;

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
    State(EventLoop::State& loop, int fd, For event, Callback callback)
        : loop(loop),
          watched(&loop.watched.try_emplace(fd, loop.context).first->second),
          fd(fd),
          event(event),
          callback(std::move(callback)),
          pause(loop.context) {}

    void wait() {
        const auto ready = [self = shared_from_this()](std::error_code error = {}) {
            if (error || self->watched == nullptr) return;
            self->callback();
            if (self->watched != nullptr) self->wait();
        };
        // Asio is told of changes only, and would not wake for data that a callback left unread.
        pollfd probe{fd, static_cast<short>(event == For::reading ? POLLIN : POLLOUT), 0};
        if (poll(&probe, 1, 0) > 0) {
            asio::post(loop.context, ready);
        } else if (join_epoll_set()) {
            using Descriptor = asio::posix::stream_descriptor;
            watched->descriptor.async_wait(
                event == For::reading ? Descriptor::wait_read : Descriptor::wait_write, ready);
        } else {
            pause.expires_after(10ms);
            pause.async_wait([self = shared_from_this()](std::error_code) {
                if (self->watched != nullptr) self->wait();
            });
        }
    }

    /// The kernel refuses when it is short of memory, or at fs.epoll.max_user_watches.
    bool join_epoll_set() const {
        if (watched->descriptor.is_open()) return true;
        std::error_code error;
        watched->descriptor.assign(fd, error);
        if (error) log::warning("cannot watch a descriptor, so it is polled: {}", error.message());
        return !error;
    }

    EventLoop::State& loop;
    EventLoop::State::Watched* watched;  ///< Null once the Watch has gone. A wait may outlast it.
    int fd;
    For event;
    Callback callback;
    asio::steady_timer pause;
};

Watch::Watch(EventLoop& loop, int fd, For event, Callback callback)
    : state_(std::make_shared<State>(*loop.state_, fd, event, std::move(callback))) {
    ++state_->watched->watches;
    state_->wait();
}

Watch::~Watch() {
    EventLoop::State::Watched& watched = *std::exchange(state_->watched, nullptr);
    --watched.watches;
    if (watched.watches > 0) return;
    // Asio would close it, and it is the caller's.
    watched.descriptor.release();
    state_->loop.watched.erase(state_->fd);
}

}  // namespace bierd::io
