// libnl with owners for its objects.
#pragma once

#include <functional>
#include <initializer_list>
#include <memory>

#include "base/address.h"
#include "base/result.h"

struct nl_addr;
struct nl_msg;
struct nl_object;
struct nl_sock;
struct nlmsghdr;

namespace bierd::kernel {

struct Release {
    void operator()(nl_sock* socket) const;
    void operator()(nl_addr* address) const;
    /// Links, routes and the rest all begin with an nl_object.
    template <class Object>
    void operator()(Object* object) const {
        put(reinterpret_cast<nl_object*>(object));
    }
    static void put(nl_object* object);
};

template <class T>
using Owned = std::unique_ptr<T, Release>;

using MessageHandler = std::function<void(nl_msg*)>;

class Netlink {
public:
    /// For requests, which block until the kernel has answered. Throws std::runtime_error.
    explicit Netlink(int protocol);

    /// Turns the socket into one for notifications.
    void subscribe(std::initializer_list<int> groups);

    nl_sock* get() const { return socket_.get(); }
    int fd() const;

    /// Hands over the notifications that are waiting. False if some were lost, so that a fresh dump is
    /// needed.
    bool drain(const MessageHandler& handle);
    /// Hands over the answers to a request that was just sent.
    Result<> receive(const MessageHandler& handle);

    /// Dumps one kind of route netlink object. `start` is called before each attempt: a dump that a change
    /// has interrupted is repeated.
    Result<> dump(int type, const std::function<void()>& start, const std::function<void(nl_object*)>& visit);

private:
    int receive_batch(const MessageHandler& handle);

    Owned<nl_sock> socket_;
};

/// Calls `visit` with the object in a route netlink message, if there is one.
void parse(nl_msg* message, std::function<void(nl_object*)> visit);

/// A negative result of libnl becomes "cannot WHAT: why".
Result<> check(int result, std::string_view what);

std::optional<IpAddress> to_ip(const nl_addr* address);
std::optional<MacAddress> to_mac(const nl_addr* address);
Owned<nl_addr> to_nl(const IpPrefix& prefix);

}  // namespace bierd::kernel
