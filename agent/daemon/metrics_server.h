#pragma once

#include "config/config.h"
#include "io/stream_server.h"

namespace bierd::daemon {

/// Answers GET /metrics over HTTP.
Result<std::unique_ptr<io::StreamServer>> serve_metrics(io::EventLoop& loop, const config::Endpoint& endpoint,
                                                        std::function<std::string()> render);

}  // namespace bierd::daemon
