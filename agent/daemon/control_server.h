#pragma once

#include "daemon/capture.h"
#include "io/worker.h"
#include "report/pager.h"

namespace bierd::daemon {

/// Serves bierctl on a Unix socket that only its owner can open.
class ControlServer {
public:
    using Reload = std::function<Result<control::Json>(bool dry_run)>;

    /// Throws std::runtime_error.
    ControlServer(io::EventLoop& loop, const std::filesystem::path& run_dir, Host& host, Reload reload);
    ~ControlServer();

private:
    using Client = std::shared_ptr<io::Connection>;

    struct PagedReply {
        Client client;
        report::Pager pager;
    };

    void handle(std::string_view line, const Client& client);
    Result<> dispatch(const control::Json& request, const Client& client);
    Result<> show(const std::string& topic, const Client& client);
    Result<> probe(const control::Json& request, const Client& client);
    void send_pages();

    io::EventLoop& loop_;
    std::filesystem::path path_;
    Host& host_;
    Reload reload_;
    Capture capture_;
    io::StreamServer server_;
    std::list<PagedReply> paged_replies_;
    io::Timer page_timer_{loop_, [this] { send_pages(); }};
    io::Worker renderer_;
};

}  // namespace bierd::daemon
