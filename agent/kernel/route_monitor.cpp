#include "kernel/route_monitor.h"

#include <arpa/inet.h>
#include <linux/filter.h>
#include <linux/if.h>
#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <netlink/netlink.h>

#include <stdexcept>

#include "base/log.h"
#include "base/vectors.h"
#include "io/file_descriptor.h"

namespace bierd::kernel {
namespace {

using Kind = RouteEvent::Kind;

constexpr size_t largest_datagram = 64 << 10;
constexpr int notifications_per_turn = 1024;
/// Holds the notifications of about 10,000 routes.
constexpr int notification_buffer_size = 8 << 20;
constexpr size_t most_held_events = 65536;
/// Listings get a twentieth of the time, but one that a link calls for does not wait longer than this.
constexpr int rest_per_listing = 20;
constexpr Duration longest_rest = 1s;

void ignore_changes_by(uint32_t port_id, const Netlink& events) {
    std::array<sock_filter, 4> code = {{BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(nlmsghdr, nlmsg_pid)),
                                        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ntohl(port_id), 0, 1),
                                        BPF_STMT(BPF_RET | BPF_K, 0), BPF_STMT(BPF_RET | BPF_K, UINT32_MAX)}};
    const sock_fprog filter{code.size(), code.data()};
    setsockopt(events.fd(), SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter);
}

/// Without libnl, which would allocate twice for each of a million routes.
template <class Visit>
void for_each_message(ByteView datagram, Visit visit) {
    while (datagram.size() >= sizeof(nlmsghdr)) {
        const auto header = front_of<nlmsghdr>(datagram);
        if (header.nlmsg_len < sizeof header || header.nlmsg_len > datagram.size()) return;
        visit(header, datagram.first(header.nlmsg_len).subspan(sizeof header));
        datagram = datagram.subspan(std::min<size_t>(NLMSG_ALIGN(header.nlmsg_len), datagram.size()));
    }
}

Kind kind_of(const nlmsghdr& header, Family family) {
    if (header.nlmsg_type == RTM_DELROUTE) return Kind::removed;
    if ((header.nlmsg_flags & NLM_F_REPLACE) != 0) return Kind::replaced;
    return family == Family::ipv6 || (header.nlmsg_flags & NLM_F_APPEND) != 0 ? Kind::appended
                                                                              : Kind::prepended;
}

}  // namespace

RouteMonitor::RouteMonitor(io::EventLoop& loop, uint32_t installer_port, Handlers handlers)
    : loop_(loop),
      handlers_(std::move(handlers)),
      notifications_(NETLINK_ROUTE),
      requests_(NETLINK_ROUTE),
      watch_(loop, notifications_.fd(), io::Watch::For::reading, [this] { read_notifications(); }),
      listing_timer_(loop,
                     [this] {
                         if (const auto begun = begin_listing(); !begun) give_up_listing(begun.error());
                     }),
      buffer_(largest_datagram) {
    ignore_changes_by(installer_port, notifications_);
    notifications_.subscribe({RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE, RTNLGRP_LINK, RTNLGRP_IPV4_IFADDR,
                              RTNLGRP_IPV6_IFADDR, RTNLGRP_NEXTHOP});
    setsockopt(notifications_.fd(), SOL_SOCKET, SO_RCVBUFFORCE, &notification_buffer_size, sizeof(int));
}

void RouteMonitor::read_notifications() {
    for (int count = 0; count < notifications_per_turn; ++count) {
        const ssize_t size = recv(notifications_.fd(), buffer_.data(), buffer_.size(), MSG_DONTWAIT);
        if (size < 0 && errno != ENOBUFS) break;
        if (size < 0) {
            // The kernel drops every notification until the queue is empty, so the listing must come after.
            while (recv(notifications_.fd(), nullptr, 0, MSG_DONTWAIT) >= 0 || errno == ENOBUFS) continue;
            link_flags_.clear();
            list_soon();
            handlers_.ours_in_doubt();
            break;
        }
        for_each_message(ByteView(buffer_).first(size),
                         [this](const nlmsghdr& header, ByteView payload) { notice(header, payload); });
    }
    pass_on();
}

void RouteMonitor::notice(const nlmsghdr& header, ByteView payload) {
    switch (header.nlmsg_type) {
        case RTM_NEWROUTE:
        case RTM_DELROUTE:
            if (auto route = read_route(payload)) notice_route(header, std::move(*route));
            break;
        case RTM_NEWLINK:
        case RTM_DELLINK: notice_link(header, payload); break;
        case RTM_NEWNEXTHOP:
        case RTM_DELNEXTHOP: notice_nexthop(header, read_nexthop(payload)); break;
        case RTM_DELADDR: doubt_interface(IfIndex(front_of<ifaddrmsg>(payload).ifa_index)); break;
        // An interface's first address revives its dead next hops.
        case RTM_NEWADDR: doubt([](const KernelPath& path) { return !path.dead.empty(); }); break;
        default: break;
    }
}

void RouteMonitor::notice_route(const nlmsghdr& header, KernelRoute route) {
    if (route.path.metric == route_metric) handlers_.ours_in_doubt();
    const Kind kind = kind_of(header, route.prefix.family());
    if (!listing_) return add_events(kind, std::move(route), events_);
    if (!route.prefix.address.is_v4() && kind != Kind::appended) listing_->has_ipv6_removals = true;
    if (listing_->held.size() >= most_held_events) return list_soon();
    add_events(kind, std::move(route), listing_->held);
}

void RouteMonitor::notice_link(const nlmsghdr& header, ByteView payload) {
    const auto link = front_of<ifinfomsg>(payload);
    // A bridge tells of its ports in the same messages.
    if (link.ifi_family != AF_UNSPEC) return;
    const IfIndex index(link.ifi_index);
    const unsigned flags = link.ifi_flags & (IFF_UP | IFF_RUNNING | IFF_LOWER_UP);
    const auto [known, is_new] = link_flags_.try_emplace(index, flags);
    if (is_new || std::exchange(known->second, flags) != flags || header.nlmsg_type == RTM_DELLINK)
        doubt_interface(index);
    if (header.nlmsg_type == RTM_DELLINK) link_flags_.erase(index);
}

void RouteMonitor::notice_nexthop(const nlmsghdr& header, const Nexthop& nexthop) {
    if (header.nlmsg_type == RTM_DELNEXTHOP) {
        nexthops_.erase(nexthop.id);
    } else if (const Nexthop before = std::exchange(nexthops_[nexthop.id], nexthop);
               before == nexthop || before.id == 0) {
        return;
    }
    doubt([&](const KernelPath& path) {
        const auto group = nexthops_.find(path.nexthop_id);
        return path.nexthop_id == nexthop.id ||
               (group != nexthops_.end() && std::ranges::count(group->second.members, nexthop.id) != 0);
    });
}

void RouteMonitor::doubt_interface(IfIndex interface) {
    handlers_.ours_in_doubt();
    doubt([&](const KernelPath& path) {
        return std::ranges::count(path.gateways, interface, &Gateway::interface) != 0;
    });
}

void RouteMonitor::doubt(const PathTest& is_affected) {
    pass_on();
    const auto holds_one = [&] {
        return std::ranges::any_of(listing_->held, is_affected, &RouteEvent::path);
    };
    if (handlers_.any_route(is_affected) || (listing_ && holds_one())) list_soon();
}

void RouteMonitor::add_events(Kind kind, KernelRoute route, std::vector<RouteEvent>& events) const {
    // Every link has a route to fe80::/64, and no lookup ends there.
    if (route.is_ours || route.prefix.address.is_ipv6_link_local()) return;
    KernelPath& path = route.path;
    // With net.ipv4.nexthop_compat_mode off, a route names its nexthop object and nothing else.
    if (path.gateways.empty()) path.gateways = gateways_of(path.nexthop_id);
    if (!path.is_sibling) return events.push_back({kind, route.prefix, std::move(path)});
    for (const Gateway& gateway : path.gateways) {
        KernelPath sibling{.metric = path.metric, .gateways = {gateway}, .is_sibling = true};
        if (std::ranges::count(path.dead, gateway) != 0) sibling.dead = {gateway};
        events.push_back({kind, route.prefix, std::move(sibling)});
        if (kind == Kind::replaced) kind = Kind::appended;
    }
}

std::vector<Gateway> RouteMonitor::gateways_of(uint32_t nexthop_id) const {
    const auto nexthop = nexthops_.find(nexthop_id);
    if (nexthop == nexthops_.end()) return {};
    if (nexthop->second.gateway) return {*nexthop->second.gateway};
    std::vector<Gateway> gateways;
    for (const uint32_t id : nexthop->second.members) {
        const auto member = nexthops_.find(id);
        if (member != nexthops_.end() && member->second.gateway) gateways.push_back(*member->second.gateway);
    }
    sort_unique(gateways);
    return gateways;
}

void RouteMonitor::pass_on() {
    if (!events_.empty()) handlers_.heard(std::exchange(events_, {}));
}

void RouteMonitor::list_now() {
    Result<> progress = begin_listing();
    while (progress && listing_) progress = read_listing();
    if (!progress) throw std::runtime_error(progress.error().message);
}

void RouteMonitor::list_soon() {
    needs_listing_ = true;
    // The kernel tells of a link before it removes the routes.
    const Time earliest = std::max(rested_at_, io::EventLoop::now() + 10ms);
    if (!listing_) listing_timer_.set(std::min(listing_timer_.deadline(), earliest));
}

Result<> RouteMonitor::begin_listing() {
    needs_listing_ = false;
    listing_timer_.set(never);
    const auto note = [this](nl_msg* message) {
        const Nexthop nexthop = read_nexthop(payload_of(message));
        nexthops_[nexthop.id] = nexthop;
    };
    if (auto read = requests_.dump(
            {RTM_GETNEXTHOP, raw_bytes(nhmsg{})}, [this] { nexthops_.clear(); }, note);
        !read)
        return read;
    const auto request = Query{RTM_GETROUTE, raw_bytes(rtmsg{})}.build(NLM_F_DUMP);
    if (auto sent = check(nl_send_auto(requests_.get(), request.get()), "list the routes"); !sent)
        return sent;

    listing_ = {.begun_at = io::EventLoop::now()};
    events_.push_back({Kind::listing_begun});
    listing_watch_.emplace(loop_, requests_.fd(), io::Watch::For::reading, [this] {
        if (const auto read = read_listing(); !read) give_up_listing(read.error());
    });
    return {};
}

Result<> RouteMonitor::read_listing() {
    const ssize_t size = recv(requests_.fd(), buffer_.data(), buffer_.size(), 0);
    if (size < 0) return errno == EINTR ? Result<>() : io::system_failure("list the routes");
    std::optional<Verdict> verdict;
    for_each_message(ByteView(buffer_).first(size), [&](const nlmsghdr& header, ByteView payload) {
        if (header.nlmsg_type == NLMSG_DONE || header.nlmsg_type == NLMSG_ERROR) {
            verdict = {std::max(-front_of<int>(payload), 0)};
        } else if (auto route = read_route(payload)) {
            add_events(Kind::listed, std::move(*route), events_);
        }
    });
    if (verdict && verdict->error != 0) return verdict->as_result("list the routes");
    pass_on();
    if (verdict) end_listing();
    return {};
}

void RouteMonitor::end_listing() {
    read_notifications();
    const Pass pass = *std::exchange(listing_, std::nullopt);
    listing_watch_.reset();
    append(events_, pass.held);
    events_.push_back({Kind::listing_ended, {IpAddress(Family::ipv4, {})}});
    // IPv6 finds its place in a listing by counting, so it skips as many routes as were removed behind it.
    if (!pass.has_ipv6_removals) events_.push_back({Kind::listing_ended, {IpAddress(Family::ipv6, {})}});
    inexact_listings_ = pass.has_ipv6_removals ? std::min(inexact_listings_ + 1, 6) : 0;
    pass_on();

    const Time now = io::EventLoop::now();
    const Duration rest = (now - pass.begun_at) * rest_per_listing;
    rested_at_ = now + std::min(rest, longest_rest);
    if (pass.has_ipv6_removals) listing_timer_.set(now + rest * (1 << inexact_listings_));
    if (needs_listing_) list_soon();
}

void RouteMonitor::give_up_listing(const Error& error) {
    log::warning("{}", error.message);
    while (recv(requests_.fd(), nullptr, 0, MSG_DONTWAIT) >= 0) continue;
    if (listing_) append(events_, listing_->held);
    listing_.reset();
    listing_watch_.reset();
    pass_on();
    rested_at_ = io::EventLoop::now() + 1s;
    list_soon();
}

}  // namespace bierd::kernel
