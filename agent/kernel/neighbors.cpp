#include "kernel/neighbors.h"

#include <linux/rtnetlink.h>
#include <netlink/msg.h>

#include <algorithm>
#include <utility>

#include "base/log.h"
#include "io/socket.h"

namespace bierd::kernel {

NeighborResolver::NeighborResolver(io::EventLoop& loop, io::Callback changed)
    : requests_(NETLINK_ROUTE),
      events_(NETLINK_ROUTE),
      watch_(loop, events_.fd(), io::Watch::For::reading, [this] { read_notifications(); }),
      probe_timer_(loop,
                   [this] {
                       if (probe_all()) changed_();
                   }),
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
        Wanted& wanted = wanted_[gateway];
        if (!std::exchange(wanted.link_is_up, up) && up) any_new = wanted.needs_probe = true;
    }
    if (any_new) probe_all();
}

void NeighborResolver::read_notifications() {
    bool changed = false;
    if (!events_.drain([&](nl_msg* message) { changed |= learn(message, true); })) {
        for (auto& [gateway, wanted] : wanted_) wanted.needs_probe = true;
        changed |= probe_all();
    }
    // A probe can fail at once, and must not be repeated at once.
    const bool any_due = std::ranges::any_of(
        wanted_, [](const auto& entry) { return entry.second.needs_probe && entry.second.link_is_up; });
    if (any_due) probe_timer_.set(std::min(probe_timer_.deadline(), io::EventLoop::now() + 100ms));
    if (changed) changed_();
}

bool NeighborResolver::learn(nl_msg* message, bool is_news) {
    const Message<ndmsg> entry(message);
    // The same group tells of proxies, and of the forwarding entries of bridges and tunnels.
    if (entry.header.ndm_family == AF_BRIDGE || (entry.header.ndm_flags & NTF_PROXY) != 0) return false;
    const auto address = to_ip(entry.bytes(NDA_DST));
    const auto found = address ? wanted_.find({IfIndex(entry.header.ndm_ifindex), *address}) : wanted_.end();
    if (found == wanted_.end()) return false;
    auto& [gateway, wanted] = *found;

    const bool deleted = nlmsg_hdr(message)->nlmsg_type == RTM_DELNEIGH;
    const int state = deleted ? NUD_NONE : entry.header.ndm_state;
    // A probe would make an ordinary entry of one that is permanent, or that has an extended flag such as
    // `managed`.
    wanted.needs_probe = deleted || (entry.u32(NDA_FLAGS_EXT) == 0 &&
                                     (state == NUD_NONE || (state & (NUD_STALE | NUD_FAILED)) != 0));
    wanted.is_externally_learnt = (entry.header.ndm_flags & NTF_EXT_LEARNED) != 0;
    const auto mac = to_mac(entry.bytes(NDA_LLADDR));
    if (mac && state != NUD_NONE && (state & (NUD_FAILED | NUD_INCOMPLETE)) == 0) {
        wanted.failures = 0;
        const auto [known, is_new] = macs_.try_emplace(gateway, *mac);
        return std::exchange(known->second, *mac) != *mac || is_new;
    }
    // `ip neigh flush` also passes through the failed state, so only a second failure counts.
    return is_news && state == NUD_FAILED && ++wanted.failures >= 2 && macs_.erase(gateway) > 0;
}

bool NeighborResolver::probe_all() {
    bool changed = false;
    for (auto& [gateway, wanted] : wanted_) {
        if (!wanted.needs_probe || !wanted.link_is_up) continue;
        const auto done =
            probe(gateway, wanted, changed).as_result(fmt::format("resolve {}", gateway.address));
        wanted.needs_probe = !done;
        if (done) continue;
        log::warning("{}", done.error().message);
        probe_timer_.set(io::EventLoop::now() + 1s);
    }
    return changed;
}

// The entry is looked up by itself first. A dump can skip entries while others are removed, and does not say
// so.
Verdict NeighborResolver::probe(const Gateway& gateway, Wanted& wanted, bool& changed) {
    ndmsg header{.ndm_family = static_cast<uint8_t>(io::domain_of(gateway.address.family())),
                 .ndm_ifindex = static_cast<int>(gateway.interface.value)};
    const auto request = [&](int type, int flags) {
        return Query{type, raw_bytes(header), NDA_DST, gateway.address.bytes()}.build(flags);
    };
    wanted.is_externally_learnt = false;
    Verdict found =
        requests_.ask(request(RTM_GETNEIGH, 0), [&](nl_msg* message) { changed |= learn(message, false); });
    if (found.error != ENOENT && (found.error != 0 || !wanted.needs_probe)) return found;
    header.ndm_flags = NTF_USE | (wanted.is_externally_learnt ? NTF_EXT_LEARNED : 0);
    return requests_.ask(request(RTM_NEWNEIGH, NLM_F_CREATE));
}

}  // namespace bierd::kernel
