// For XDP to send several copies, it broadcasts to a devmap of exactly the ports that need one. These groups
// depend on the ports alone, so they outlive changes of the BIFTs.
#pragma once

#include <deque>
#include <set>

#include "dataplane/group_writer.h"
#include "dataplane/relay.h"

namespace bierd::dataplane {

class PortGroups {
public:
    /// More would not stay in the CPU's caches, and then be slower than the relay.
    static constexpr size_t most_groups = 512;

    PortGroups(const Programs::Descriptors& fds, GracePeriods& grace, bier_control& control)
        : fds_(fds), grace_(grace), writer_(fds, grace.worker()), relay_(fds, grace, control) {}

    /// The interfaces that XDP may send through. With a few, all of their groups are made at once.
    void set_ports(const std::set<IfIndex>& interfaces);
    /// Nothing for an interface beyond the number that a set of ports can hold.
    std::optional<uint8_t> number_of(IfIndex interface) const;

    /// Makes a group in the background. Once there are too many, it starts the relay, and slowly gives the
    /// oldest groups' places to new ones. A packet that still wants its group later asks again.
    void request(uint64_t ports);
    Relay& relay() { return relay_; }

private:
    void forget_failed_groups();
    bool is_in_devmaps(uint8_t number) const;
    NumberedPorts ports_in(uint64_t set) const;

    const Programs::Descriptors& fds_;
    GracePeriods& grace_;
    GroupWriter writer_;
    Relay relay_;
    std::map<IfIndex, uint8_t> numbers_;
    /// For each number, when the last group that held its former interface is gone.
    std::array<GracePeriods::Ticket, BIER_MAX_PORTS> free_after_{};
    std::deque<uint64_t> groups_;  ///< Oldest first.
    Time next_replacement_;
    Time next_forgetting_;
};

}  // namespace bierd::dataplane
