// One request, then replies, on a stream socket. No client can make the event loop wait.
#pragma once

#include <list>
#include <memory>
#include <optional>
#include <string>

#include "io/event_loop.h"
#include "io/file_descriptor.h"

namespace bierd::io {

class Connection {
public:
    Connection(EventLoop& loop, FileDescriptor socket);

    /// These do nothing once the client has gone.
    void send(std::string_view bytes);
    /// Closes after all is sent.
    void finish();

    bool is_open() const { return static_cast<bool>(socket_); }
    size_t backlog() const { return output_.size() - sent_; }
    /// Called, from the loop, when the connection has closed for whatever reason.
    void on_close(Callback callback) { on_close_ = std::move(callback); }

private:
    friend class StreamServer;

    void write();
    void close();

    EventLoop& loop_;
    FileDescriptor socket_;
    std::optional<Watch> reading_;
    std::optional<Watch> writing_;
    Timer patience_;
    std::string input_;
    std::string output_;
    size_t sent_ = 0;
    bool has_asked_ = false;
    bool is_finished_ = false;
    Callback on_close_;
};

class StreamServer {
public:
    static constexpr size_t most_clients = 32;

    struct Protocol {
        std::string request_end;
        size_t largest_request;
        std::string too_large_reply;
        std::string too_many_reply;
        std::function<void(std::string_view request, const std::shared_ptr<Connection>&)> handle;
    };

    /// `listener` is bound and listening.
    StreamServer(EventLoop& loop, FileDescriptor listener, Protocol protocol);
    ~StreamServer();

private:
    void accept();
    void read(const std::shared_ptr<Connection>& connection);

    EventLoop& loop_;
    FileDescriptor listener_;
    Protocol protocol_;
    std::optional<Watch> watch_;
    Timer pause_;
    std::list<std::shared_ptr<Connection>> connections_;  ///< Oldest first.
};

}  // namespace bierd::io
