#include "kernel/netlink.h"

#include <netlink/msg.h>
#include <netlink/netlink.h>

#include <cstring>
#include <stdexcept>

#include "io/socket.h"

namespace bierd::kernel {
namespace {

std::unexpected<Error> netlink_failure(std::string_view what, std::string_view why, bool refused) {
    return fail("netlink", "cannot {}: {}{}", what, why,
                refused ? "; run as root, or with CAP_NET_ADMIN" : "");
}

template <class Header>
std::string explanation_in(nl_msg* message) {
    if ((nlmsg_hdr(message)->nlmsg_flags & NLM_F_ACK_TLVS) == 0) return {};
    return std::string(Message<Header>(message).text(NLMSGERR_ATTR_MSG));
}

/// Nothing unless the message is the last of an answer. Both kinds begin with a negative errno, or zero.
std::optional<Verdict> verdict_in(nl_msg* message) {
    const int type = nlmsg_hdr(message)->nlmsg_type;
    if (type != NLMSG_ERROR && type != NLMSG_DONE) return std::nullopt;
    return Verdict{std::max(-front_of<int>(payload_of(message)), 0),
                   type == NLMSG_ERROR ? explanation_in<nlmsgerr>(message) : explanation_in<int>(message)};
}

}  // namespace

Result<> Verdict::as_result(std::string_view what) const {
    if (error == 0) return {};
    return netlink_failure(what, explanation.empty() ? std::strerror(error) : explanation, error == EPERM);
}

Netlink::Netlink() : socket_(nl_socket_alloc()) {
    if (!socket_) throw std::bad_alloc();
}

Netlink::Netlink(int protocol) : Netlink() {
    if (const auto connected = connect(protocol); !connected)
        throw std::runtime_error(connected.error().message);
}

Result<Netlink> Netlink::open(int protocol) {
    Netlink socket;
    if (const auto connected = socket.connect(protocol); !connected)
        return std::unexpected(connected.error());
    return socket;
}

Result<> Netlink::connect(int protocol) {
    constexpr std::string_view what = "open a netlink socket";
    errno = 0;
    if (const int result = nl_connect(get(), protocol); result < 0) {
        // libnl has no code for this.
        if (io::means_out_of_descriptors(errno)) return io::open_failure(what);
        return check(result, what);
    }
    // libnl counts the answers that it has seen itself, and after one that it missed refuses all others.
    nl_socket_disable_seq_check(get());
    // An error then comes with the kernel's explanation, in place of a copy of the request.
    const int on = 1;
    for (const int option : {NETLINK_CAP_ACK, NETLINK_EXT_ACK})
        setsockopt(fd(), SOL_NETLINK, option, &on, sizeof on);
    return {};
}

void Netlink::subscribe(std::initializer_list<int> groups) {
    nl_socket_set_nonblocking(get());
    // libnl asks for 32 KiB. The kernel caps this at net.core.rmem_max, and an overrun only costs a dump.
    nl_socket_set_buffer_size(get(), 1 << 20, 0);
    for (const int group : groups) {
        if (const auto joined = check(nl_socket_add_membership(get(), group), "join a netlink group");
            !joined) {
            throw std::runtime_error(joined.error().message);
        }
    }
}

int Netlink::fd() const {
    return nl_socket_get_fd(get());
}

int Netlink::receive_datagram(const MessageHandler& handle) {
    nl_cb* callbacks = nl_cb_alloc(NL_CB_DEFAULT);
    if (callbacks == nullptr) return -NLE_NOMEM;
    const auto forward = [](nl_msg* message, void* handler) -> int {
        (*static_cast<const MessageHandler*>(handler))(message);
        return NL_SKIP;
    };
    nl_cb_set(callbacks, NL_CB_MSG_IN, NL_CB_CUSTOM, forward, const_cast<MessageHandler*>(&handle));
    const int result = nl_recvmsgs_report(get(), callbacks);
    nl_cb_put(callbacks);
    return result;
}

void Netlink::discard_queue() {
    while (recv(fd(), nullptr, 0, MSG_DONTWAIT) >= 0 || errno == ENOBUFS) continue;
}

bool Netlink::drain(const MessageHandler& handle) {
    constexpr int fair_share = 1000;
    for (int round = 0; round < fair_share; ++round) {
        const int result = receive_datagram(handle);
        if (result == 0 || result == -NLE_AGAIN) break;
        if (result > 0) continue;
        // The kernel reports an overrun once, ahead of the older messages, and then drops every notification
        // without a word until the queue is empty.
        discard_queue();
        return false;
    }
    return true;
}

Verdict Netlink::ask(const Owned<nl_msg>& request, const MessageHandler& handle) {
    std::optional<Verdict> verdict;
    bool interrupted = false;
    const MessageHandler sort = [&](nl_msg* message) {
        const nlmsghdr* header = nlmsg_hdr(message);
        if (verdict || header->nlmsg_seq != nlmsg_hdr(request.get())->nlmsg_seq) return;
        interrupted = interrupted || (header->nlmsg_flags & NLM_F_DUMP_INTR) != 0;
        verdict = verdict_in(message);
        if (!verdict) handle(message);
    };
    int result = nl_send_auto(get(), request.get());
    while (result >= 0 && !verdict) result = receive_datagram(sort);
    if (!verdict) {
        // A socket takes no other dump until this one has been read to its end.
        discard_queue();
        return {EIO, nl_geterror(result)};
    }
    return interrupted && verdict->error == 0 ? Verdict{EINTR, "they keep changing"} : *verdict;
}

Result<> Netlink::dump(const Query& query, const std::function<void()>& start, const MessageHandler& handle) {
    Verdict verdict{EINTR};
    for (int attempt = 0; attempt < 5 && verdict.error == EINTR; ++attempt) {
        start();
        verdict = ask(query.build(NLM_F_DUMP), handle);
    }
    return verdict.as_result("read the kernel's tables");
}

Result<> check(int result, std::string_view what) {
    if (result >= 0) return {};
    return netlink_failure(what, nl_geterror(result), result == -NLE_PERM || result == -NLE_NOACCESS);
}

}  // namespace bierd::kernel
