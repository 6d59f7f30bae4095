// For XDP to send several copies, it broadcasts to a devmap of exactly the ports that need one. These groups
// depend on the ports alone, so they outlive changes of the BIFTs.
#pragma once

#include <deque>
#include <set>

#include "base/link.h"
#include "dataplane/grace_periods.h"
#include "dataplane/layout.h"
#include "dataplane/programs.h"

namespace bierd::dataplane {

class PortGroups {
public:
    static constexpr size_t most_groups = 512;

    PortGroups(const Programs::Descriptors& fds, GracePeriods& grace) : fds_(fds), grace_(grace) {}

    /// The interfaces that XDP may send through. With a few, all of their groups are made at once.
    void set_ports(const std::set<IfIndex>& interfaces);
    /// Nothing for an interface beyond the number that a set of ports can hold.
    std::optional<uint8_t> number_of(IfIndex interface) const;

    /// Makes a group in the background, in place of the oldest if there are too many. TC serves until then.
    void request(uint64_t ports);

private:
    void remove(uint64_t ports);

    const Programs::Descriptors& fds_;
    GracePeriods& grace_;
    std::map<IfIndex, uint8_t> numbers_;
    /// For each number, when the last group that held its former interface is gone.
    std::array<GracePeriods::Ticket, BIER_MAX_PORTS> free_after_{};
    std::deque<uint64_t> groups_;  ///< Oldest first.
    std::shared_ptr<std::atomic<int>> waiting_ = std::make_shared<std::atomic<int>>();
};

}  // namespace bierd::dataplane
