#include "kernel/neighbors.h"

#include <netlink/msg.h>
#include <netlink/route/neighbour.h>

#include <algorithm>

#include "base/log.h"

namespace bierd::kernel {

NeighborResolver::NeighborResolver(io::EventLoop& loop, io::Callback changed)
    : requests_(NETLINK_ROUTE),
      events_(NETLINK_ROUTE),
      watch_(loop, events_.fd(), io::Watch::For::reading, [this] { read_notifications(); }),
      probe_timer_(loop, [this] { probe(); }),
      changed_(std::move(changed)) {
    events_.subscribe({RTNLGRP_NEIGH});
}

void NeighborResolver::want(const std::set<Gateway>& gateways, const Links& links) {
    std::erase_if(wanted_, [&](const auto& entry) { return !gateways.contains(entry.first); });
    std::erase_if(macs_, [&](const auto& entry) { return !gateways.contains(entry.first); });
    bool any_new = false;
    for (const Gateway& gateway : gateways) {
        const auto link = links.find(gateway.interface);
        const bool up = link != links.end() && link->second.up;
        const bool was_up = std::exchange(wanted_[gateway].link_is_up, up);
        any_new = any_new || (up && !was_up);
    }
    if (!any_new) return;
    read_all();
    probe();
}

void NeighborResolver::read_notifications() {
    bool changed = false;
    const bool complete = events_.drain([&](nl_msg* message) {
        parse(message, [&](nl_object* entry) {
            changed |= learn(entry, nlmsg_hdr(message)->nlmsg_type == RTM_DELNEIGH);
        });
    });
    if (!complete) read_all();
    // A probe can fail at once, and must not be repeated at once.
    const bool any_due = std::ranges::any_of(
        wanted_, [](const auto& entry) { return entry.second.needs_probe && entry.second.link_is_up; });
    if (any_due) probe_timer_.set(std::min(probe_timer_.deadline(), io::EventLoop::now() + 100ms));
    if (changed || !complete) changed_();
}

void NeighborResolver::read_all() {
    const auto done = requests_.dump(
        RTM_GETNEIGH,
        [this] {
            for (auto& [gateway, wanted] : wanted_) wanted.needs_probe = true;
        },
        [this](nl_object* entry) { learn(entry, false); });
    if (!done) log::warning("{}", done.error().message);
}

bool NeighborResolver::learn(nl_object* object, bool deleted) {
    auto* entry = reinterpret_cast<rtnl_neigh*>(object);
    const auto address = to_ip(rtnl_neigh_get_dst(entry));
    const auto found =
        address ? wanted_.find({IfIndex(rtnl_neigh_get_ifindex(entry)), *address}) : wanted_.end();
    if (found == wanted_.end()) return false;
    auto& [gateway, wanted] = *found;

    const int state = deleted ? NUD_NONE : rtnl_neigh_get_state(entry);
    // A permanent entry is never probed: marking it as used would make it an ordinary one.
    wanted.needs_probe = state == NUD_NONE || (state & (NUD_STALE | NUD_FAILED)) != 0;
    const auto mac = to_mac(rtnl_neigh_get_lladdr(entry));
    if (mac && state != NUD_NONE && (state & (NUD_FAILED | NUD_INCOMPLETE)) == 0) {
        wanted.failures = 0;
        const auto [known, is_new] = macs_.try_emplace(gateway, *mac);
        return std::exchange(known->second, *mac) != *mac || is_new;
    }
    // `ip neigh flush` also passes through the failed state, so only a second failure counts.
    return state == NUD_FAILED && ++wanted.failures >= 2 && macs_.erase(gateway) > 0;
}

void NeighborResolver::probe() {
    for (auto& [gateway, wanted] : wanted_) {
        if (!wanted.needs_probe || !wanted.link_is_up) continue;
        const Owned<rtnl_neigh> entry(rtnl_neigh_alloc());
        rtnl_neigh_set_ifindex(entry.get(), static_cast<int>(gateway.interface.value));
        rtnl_neigh_set_dst(entry.get(), to_nl(IpPrefix::host(gateway.address)).get());
        rtnl_neigh_set_state(entry.get(), NUD_NONE);
        rtnl_neigh_set_flags(entry.get(), NTF_USE);
        const auto done = check(rtnl_neigh_add(requests_.get(), entry.get(), NLM_F_CREATE),
                                fmt::format("resolve {}", gateway.address));
        wanted.needs_probe = !done;
        if (done) continue;
        log::warning("{}", done.error().message);
        probe_timer_.set(io::EventLoop::now() + 1s);
    }
}

}  // namespace bierd::kernel
