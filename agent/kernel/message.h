// Netlink messages, and libnl's objects with owners.
#pragma once

#include <linux/netlink.h>

#include <algorithm>
#include <functional>
#include <memory>

#include "base/address.h"

struct nl_addr;
struct nl_msg;
struct nl_object;
struct nl_sock;

namespace bierd::kernel {

struct Release {
    void operator()(nl_sock* socket) const;
    void operator()(nl_addr* address) const;
    void operator()(nl_msg* message) const;
    /// Links, routes and the rest all begin with an nl_object.
    template <class Object>
    void operator()(Object* object) const {
        put(reinterpret_cast<nl_object*>(object));
    }
    static void put(nl_object* object);
};

template <class T>
using Owned = std::unique_ptr<T, Release>;

template <class T>
ByteView raw_bytes(const T& value) {
    return {reinterpret_cast<const uint8_t*>(&value), sizeof value};
}

/// The struct at the front of `bytes`, filled up with zeros.
template <class T>
T front_of(ByteView bytes) {
    T value{};
    std::copy_n(bytes.begin(), std::min(bytes.size(), sizeof value), reinterpret_cast<uint8_t*>(&value));
    return value;
}

/// A request with a header and at most one attribute.
struct Query {
    int type;
    ByteView header;
    int attribute = 0;
    ByteView value;

    Owned<nl_msg> build(int flags = 0) const;
};

/// For what libnl's objects leave out. An attribute that is missing reads as empty, or as zero.
class Attributes {
public:
    explicit Attributes(ByteView bytes) : bytes_(bytes) {}

    ByteView bytes(int type) const;
    uint32_t u32(int type) const { return front_of<uint32_t>(bytes(type)); }
    std::string_view text(int type) const;
    Attributes nested(int type) const { return Attributes(bytes(type)); }

private:
    ByteView bytes_;
};

ByteView payload_of(nl_msg* message);

/// A view of a message that begins with a `Header`.
template <class Header>
struct Message : Attributes {
    explicit Message(ByteView payload)
        : Attributes(payload.subspan(std::min<size_t>(NLMSG_ALIGN(sizeof(Header)), payload.size()))),
          header(front_of<Header>(payload)) {}
    explicit Message(nl_msg* message) : Message(payload_of(message)) {}

    Header header;
};

/// Calls `visit` with the object in a route netlink message. One that libnl cannot read is logged.
void parse(nl_msg* message, std::function<void(nl_object*)> visit);

/// These go by the length.
std::optional<IpAddress> to_ip(ByteView bytes);
std::optional<MacAddress> to_mac(ByteView bytes);
/// Empty for nullptr.
ByteView bytes_in(const nl_addr* address);
Owned<nl_addr> to_nl(const IpPrefix& prefix);

}  // namespace bierd::kernel
