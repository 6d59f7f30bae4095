#pragma once

#include "control/protocol.h"
#include "daemon/host.h"
#include "io/stream_server.h"

namespace bierd::daemon {

/// Streams BIER frames to one client at a time, up to a count and a time.
class Capture {
public:
    Capture(io::EventLoop& loop, Host& host);

    /// Throws if a field of the request has the wrong type.
    Result<> start(const control::Json& request, const std::shared_ptr<io::Connection>& client);

private:
    void forward(const dataplane::CapturedFrame& frame);
    void stop();

    Host& host_;
    io::Timer end_;
    std::shared_ptr<io::Connection> client_;
    std::optional<IfIndex> only_;
    uint64_t wanted_ = 0;
    uint64_t sent_ = 0;
    uint64_t skipped_ = 0;
    uint64_t missed_before_ = 0;
};

}  // namespace bierd::daemon
