#include "dataplane/port_groups.h"

#include <bpf/bpf.h>

#include <ranges>

#include "dataplane/devmaps.h"

namespace bierd::dataplane {

void PortGroups::set_ports(const std::set<IfIndex>& interfaces) {
    uint64_t in_use = 0;
    std::erase_if(numbers_, [&](const auto& port) {
        const uint64_t bit = 1ULL << port.second;
        in_use |= bit;
        if (interfaces.contains(port.first) && is_in_devmaps(port.second)) return false;
        relay_.forget(port.second);
        std::erase_if(groups_, [&](uint64_t group) {
            if ((group & bit) != 0) writer_.remove(group);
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
            set_port(fds_.single_ports, bier_bit_hash(1ULL << number), interface, fds_))
            numbers_[interface] = number++;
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

// Their packets go on asking for them, so that they are made once the shortage is over.
void PortGroups::forget_failed_groups() {
    const Time now = io::EventLoop::now();
    if (now < next_forgetting_) return;
    for (const uint64_t ports : writer_.take_failed()) {
        // It may have been asked for again meanwhile, and made.
        if (std::erase(groups_, ports) > 0) writer_.remove(ports);
        next_forgetting_ = now + 1s;
    }
}

void PortGroups::request(uint64_t ports) {
    forget_failed_groups();
    if (std::ranges::find(groups_, ports) != groups_.end()) return;
    const NumberedPorts members = ports_in(ports);
    if (members.empty() || std::ssize(members) != std::popcount(ports)) return;
    const bool is_full = groups_.size() == most_groups;
    if (is_full) relay_.serve(members);

    const Time now = io::EventLoop::now();
    if (writer_.is_busy() || (is_full && now < next_replacement_)) return;
    if (is_full) {
        next_replacement_ = now + 50ms;
        writer_.remove(groups_.front());
        groups_.pop_front();
    }
    groups_.push_back(ports);
    const auto interfaces = members | std::views::values;
    writer_.add(ports, {interfaces.begin(), interfaces.end()});
}

// The kernel takes an interface out of all devmaps when it leaves the namespace, however briefly.
bool PortGroups::is_in_devmaps(uint8_t number) const {
    const uint32_t key = bier_bit_hash(1ULL << number);
    bpf_devmap_val entry{};
    return bpf_map_lookup_elem(fds_.single_ports, &key, &entry) == 0;
}

NumberedPorts PortGroups::ports_in(uint64_t set) const {
    NumberedPorts ports;
    for (const auto& [interface, number] : numbers_) {
        if ((set >> number & 1) != 0) ports[number] = interface;
    }
    return ports;
}

}  // namespace bierd::dataplane
