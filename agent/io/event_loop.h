// Asio's event loop behind a small header, so that one source pays for compiling it.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "base/time.h"

namespace bierd::io {

using Callback = std::function<void()>;

class EventLoop {
public:
    EventLoop();
    ~EventLoop();

    static Time now() { return std::chrono::steady_clock::now(); }

    void run();
    void stop();
    /// Runs `callback` in the loop, after the current one. Any thread may call this.
    void post(Callback callback);
    void on_signals(const std::vector<int>& signals, std::function<void(int)> handler);

private:
    friend class Timer;
    friend class Watch;
    struct State;
    std::unique_ptr<State> state_;
};

/// No callback runs after its Timer or Watch is destroyed, and a callback may destroy its own.
class Timer {
public:
    Timer(EventLoop& loop, Callback callback);
    ~Timer();

    /// Replaces the deadline. `never` stops the timer.
    void set(Time deadline);
    Time deadline() const;

private:
    struct State;
    std::shared_ptr<State> state_;
};

/// Calls back for as long as a descriptor is ready, so a callback may stop after a fair share of the work.
/// Destroy it before the descriptor is closed. It opens none itself, so it can be made when none is free.
class Watch {
public:
    enum class For { reading, writing };

    Watch(EventLoop& loop, int fd, For event, Callback callback);
    ~Watch();

private:
    struct State;
    std::shared_ptr<State> state_;
};

}  // namespace bierd::io
