#include "dataplane/relay.h"

#include <bpf/bpf.h>
#include <net/if.h>

#include "base/log.h"
#include "dataplane/devmaps.h"
#include "dataplane/hooks.h"
#include "kernel/link_changes.h"
#include "kernel/link_hooks.h"

namespace bierd::dataplane {
namespace {

Result<IfIndex> ensure_relay_pair(int program) {
    if (const auto made = kernel::ensure_bare_veth(relay_entry, relay_exit, BIER_RELAY_MTU); !made)
        return std::unexpected(made.error());
    // A queue for each CPU keeps a frame where it is, and takes no lock that another CPU wants.
    if (const auto spread = kernel::use_all_receive_queues(relay_exit); !spread)
        return std::unexpected(spread.error());
    const IfIndex exit(if_nametoindex(relay_exit.c_str()));
    const IfIndex entry(if_nametoindex(relay_entry.c_str()));
    if (exit.value == 0 || entry.value == 0) return io::system_failure("find the relay's veth pair");
    if (const auto attached = attach_xdp(exit, program, {kernel::attached_xdp(exit).value_or(0)}); !attached)
        return fail("relay", "cannot attach to {}: {}", relay_exit, attached.error().message);
    return entry;
}

/// Every part that holds `port` and any of `others`, which are in the same block.
bool write_parts(const Programs::Descriptors& fds, const NumberedPorts::value_type& port,
                 const NumberedPorts& others, IfIndex relay) {
    std::vector<uint32_t> keys;
    std::vector<io::FileDescriptor> devmaps;
    std::vector<int> values;
    for (unsigned chosen = 0; chosen < 1U << others.size(); ++chosen) {
        uint64_t ports = 1ULL << port.first;
        std::vector<IfIndex> members = {port.second};
        for (unsigned at = 0; const auto& [other, interface] : others) {
            if ((chosen >> at++ & 1) == 0) continue;
            ports |= 1ULL << other;
            members.push_back(interface);
        }
        keys.push_back(bier_part_index(port.first / BIER_BLOCK_PORTS, ports, relay.value != 0 ? 1 : 0));
        if (!devmaps.emplace_back(make_group(fds, members, relay))) return false;
        values.push_back(devmaps.back().get());
    }
    uint32_t count = keys.size();
    return bpf_map_update_batch(fds.port_parts, keys.data(), values.data(), &count, nullptr) == 0;
}

}  // namespace

void Relay::serve(const NumberedPorts& ports) {
    if (io::EventLoop::now() >= next_mending_) mend();
    if (entry_.value == 0) return;
    for (const auto& [port, interface] : ports) {
        if (!members_.contains(port)) admit(port, interface);
    }
    publish_ready();
}

void Relay::mend() {
    next_mending_ = io::EventLoop::now() + 1s;
    std::erase_if(members_, [](const auto& member) { return *member.second.parts == Progress::failed; });
    if (entry_.value != 0) return;
    const auto made = ensure_relay_pair(fds_.xdp_relay);
    if (!made) {
        log::warning("sets of ports without a group take TC: {}", made.error().message);
        return;
    }
    log::info("traffic uses more sets of ports than can have a group each; the others go through {}",
              relay_entry);
    grace_.include_relay();
    entry_ = *made;
}

void Relay::admit(uint8_t port, IfIndex interface) {
    NumberedPorts others;
    for (const auto& [other, member] : members_) {
        if (other / BIER_BLOCK_PORTS == port / BIER_BLOCK_PORTS) others[other] = member.interface;
    }
    const auto progress = std::make_shared<std::atomic<Progress>>(Progress::making);
    members_[port] = {interface, progress};
    const auto make_parts = [=, fds = fds_, relay = entry_] {
        const bool written = write_parts(fds, {port, interface}, others, relay) &&
                             write_parts(fds, {port, interface}, others, {});
        if (!written)
            log::warning("cannot make the relay's groups, so some copies take TC: {}", std::strerror(errno));
        *progress = written ? Progress::ready : Progress::failed;
    };
    worker_.post(make_parts, [progress](const std::string&) { *progress = Progress::failed; });
}

// Its parts stay in the map, where no packet looks for them, until its number is used again.
void Relay::forget(uint8_t port) {
    members_.erase(port);
    publish_ready();
}

void Relay::check(const Links& links) {
    if (entry_.value == 0) return;
    const Link* exit = find_link(links, relay_exit);
    const auto entry = links.find(entry_);
    if (exit != nullptr && entry != links.end() && entry->second.up && entry->second.mtu == BIER_RELAY_MTU &&
        kernel::attached_xdp(exit->index).value_or(0) == Programs::id_of(fds_.xdp_relay)) {
        return;
    }
    entry_ = {};
    members_.clear();
    publish_ready();
}

void Relay::publish_ready() {
    uint64_t ready = 0;
    for (const auto& [port, member] : members_) {
        if (*member.parts == Progress::ready) ready |= 1ULL << port;
    }
    // A store would take the cache line from every CPU that forwards.
    if (control_.relay_ports != ready) publish(control_.relay_ports, ready);
}

}  // namespace bierd::dataplane
