#pragma once

#include <initializer_list>

#include "base/result.h"
#include "kernel/message.h"

namespace bierd::kernel {

using MessageHandler = std::function<void(nl_msg*)>;

/// How the kernel ended its answer. libnl would turn most errors into "Unspecific failure", and does not see
/// those that end a dump.
struct Verdict {
    int error = 0;  ///< An errno. EINTR stands for a dump that a change has interrupted.
    std::string explanation;

    /// An error becomes "cannot WHAT: why".
    Result<> as_result(std::string_view what) const;
};

class Netlink {
public:
    /// For requests, which block until the kernel has answered. Throws std::runtime_error.
    explicit Netlink(int protocol);
    /// The same, for a daemon that is already running and must go on without it.
    static Result<Netlink> open(int protocol);

    /// Turns the socket into one for notifications.
    void subscribe(std::initializer_list<int> groups);

    nl_sock* get() const { return socket_.get(); }
    int fd() const;

    /// Hands over the notifications that are waiting. False if some were lost. What is read from the kernel
    /// after that is newer than every notification so far, and each later change is told again.
    bool drain(const MessageHandler& handle);

    /// Sends a request, and hands over the answers.
    Verdict ask(const Owned<nl_msg>& request, const MessageHandler& handle = [](nl_msg*) {});
    /// `start` is called before each attempt: a dump that a change has interrupted is repeated.
    Result<> dump(const Query& query, const std::function<void()>& start, const MessageHandler& handle);

private:
    Netlink();
    Result<> connect(int protocol);
    int receive_datagram(const MessageHandler& handle);
    void discard_queue();

    Owned<nl_sock> socket_;
};

/// A negative result of libnl becomes "cannot WHAT: why".
Result<> check(int result, std::string_view what);

}  // namespace bierd::kernel
