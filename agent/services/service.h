// A service is an engine with its sockets and its timer: the adapter between the engine and the machine.
#pragma once

#include <filesystem>

#include "base/address.h"
#include "io/event_loop.h"
#include "underlay/engine.h"

namespace bierd::services {

struct Context {
    io::EventLoop& loop;
    /// State for the next process goes here, in an io::StateFile whose name ends in ".state".
    std::filesystem::path run_dir;
    RouterId router_id;
    /// An earlier process left its forwarding state in the kernel, whether it was stopped or it crashed.
    bool restarting = false;
    /// Asks the daemon to look at the engine's output soon. Cheap, and never calls back into the service.
    io::Callback changed;
};

/// Added to the event loop's time, it gives the time since 1970.
Duration calendar_offset();

class Service {
public:
    explicit Service(Context context);
    virtual ~Service() = default;

    /// Follows everything that is told to the engine, by the daemon or by a socket: sends what the engine has
    /// to send, and sets the timer.
    void settle();

    /// The time spent in the engine's latest advance(), in which SPF runs.
    Duration last_advance_took() const { return last_advance_took_; }

protected:
    const Context& context() const { return context_; }

private:
    virtual Timed& timed() = 0;
    /// Opens and closes sockets to match the engine, and sends its packets.
    virtual void flush() = 0;

    Context context_;
    io::Timer timer_;
    Duration last_advance_took_{};
};

class UnderlayService : public Service {
public:
    using Service::Service;
    virtual underlay::Engine& engine() = 0;

private:
    Timed& timed() final { return engine(); }
};

}  // namespace bierd::services
