// A transport gives an engine its sockets. Timers, tables and state are the router's business.
#pragma once

#include <memory>

#include "base/inspectable.h"
#include "io/event_loop.h"

namespace bierd::services {

struct Context {
    io::EventLoop& loop;
    /// The engine has had input, and the router should take a turn soon. Never calls back into a transport.
    io::Callback heard;
};

class Transport : public Inspectable {
public:
    explicit Transport(Context context) : context_(std::move(context)) {}

    /// Opens and closes sockets to match the engine, and sends its packets.
    virtual void flush() = 0;
    /// Before timers run: reads what has arrived, if its senders would otherwise time out.
    virtual void catch_up() {}

protected:
    Context context_;
};

/// Null for an engine that needs no sockets.
std::shared_ptr<Transport> make_transport(const std::string& name, const std::shared_ptr<Inspectable>& engine,
                                          const Context& context);

}  // namespace bierd::services
