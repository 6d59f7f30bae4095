#include "dataplane/port_groups.h"

#include <bpf/bpf.h>

#include "base/log.h"

namespace bierd::dataplane {
namespace {

bool set_devmap_entry(int devmap, uint32_t key, IfIndex interface, const Programs::Descriptors& fds) {
    const bpf_devmap_val entry{.ifindex = interface.value, .bpf_prog = {.fd = fds.xdp_copy}};
    return bpf_map_update_elem(devmap, &key, &entry, BPF_ANY) == 0;
}

bool add_group(const Programs::Descriptors& fds, uint64_t ports, const std::vector<IfIndex>& members) {
    const io::FileDescriptor devmap = make_devmap(members.size());
    for (uint32_t at = 0; at < members.size(); ++at) {
        if (!set_devmap_entry(devmap.get(), at, members[at], fds)) return false;
    }
    const int fd = devmap.get();
    return bpf_map_update_elem(fds.port_groups, &ports, &fd, BPF_ANY) == 0;
}

}  // namespace

void PortGroups::set_ports(const std::set<IfIndex>& interfaces) {
    uint64_t in_use = 0;
    std::erase_if(numbers_, [&](const auto& port) {
        const uint64_t bit = 1ULL << port.second;
        in_use |= bit;
        if (interfaces.contains(port.first)) return false;
        std::erase_if(groups_, [&](uint64_t group) {
            if ((group & bit) != 0) remove(group);
            return (group & bit) != 0;
        });
        free_after_[port.second] = grace_.start_after_jobs();
        return true;
    });

    uint8_t number = 0;
    for (const IfIndex interface : interfaces) {
        if (numbers_.contains(interface)) continue;
        while (number < BIER_MAX_PORTS &&
               ((in_use >> number & 1) != 0 || !grace_.has_passed(free_after_[number])))
            ++number;
        if (number < BIER_MAX_PORTS &&
            set_devmap_entry(fds_.single_ports, bier_bit_hash(1ULL << number), interface, fds_)) {
            numbers_[interface] = number++;
        }
    }

    constexpr size_t few_ports = 4;
    if (numbers_.size() > few_ports) return;
    uint64_t all = 0;
    for (const auto& [interface, port] : numbers_) all |= 1ULL << port;
    for (uint64_t subset = all; subset != 0; subset = (subset - 1) & all) {
        if (!std::has_single_bit(subset)) request(subset);
    }
}

std::optional<uint8_t> PortGroups::number_of(IfIndex interface) const {
    const auto found = numbers_.find(interface);
    return found == numbers_.end() ? std::nullopt : std::optional(found->second);
}

void PortGroups::request(uint64_t ports) {
    // Each costs a grace period. A packet that still wants its group later asks again.
    constexpr int most_waiting = 16;
    if (*waiting_ >= most_waiting || std::ranges::find(groups_, ports) != groups_.end()) return;
    std::vector<IfIndex> members;
    for (const auto& [interface, number] : numbers_) {
        if ((ports >> number & 1) != 0) members.push_back(interface);
    }
    if (members.empty() || std::ssize(members) != std::popcount(ports)) return;

    if (groups_.size() == most_groups) {
        remove(groups_.front());
        groups_.pop_front();
    }
    groups_.push_back(ports);
    ++*waiting_;
    grace_.worker().post([fds = fds_, ports, members, waiting = waiting_] {
        if (!add_group(fds, ports, members))
            log::warning("cannot make a group of {} ports, so their copies take TC: {}", members.size(),
                         std::strerror(errno));
        --*waiting;
    });
}

void PortGroups::remove(uint64_t ports) {
    grace_.worker().post([map = fds_.port_groups, ports] { bpf_map_delete_elem(map, &ports); });
}

}  // namespace bierd::dataplane
