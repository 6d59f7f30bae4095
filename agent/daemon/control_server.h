#pragma once

#include "daemon/capture.h"
#include "io/worker.h"

namespace bierd::daemon {

/// Serves bierctl on a Unix socket that only its owner can open.
class ControlServer {
public:
    using Reload = std::function<Result<control::Json>(bool dry_run)>;

    /// Throws std::runtime_error.
    ControlServer(io::EventLoop& loop, const std::filesystem::path& run_dir, router::Router& router,
                  Reload reload);
    ~ControlServer();

private:
    using Client = std::shared_ptr<io::Connection>;

    void handle(std::string_view line, const Client& client);
    Result<> dispatch(const control::Json& request, const Client& client);

    io::EventLoop& loop_;
    std::filesystem::path path_;
    router::Router& router_;
    Reload reload_;
    Capture capture_;
    io::StreamServer server_;
    io::Worker renderer_;
};

}  // namespace bierd::daemon
