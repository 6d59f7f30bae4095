#include "dataplane/grace_periods.h"

#include <bpf/bpf.h>

#include "base/time.h"
#include "dataplane/devmaps.h"

namespace bierd::dataplane {

GracePeriods::GracePeriods(const Programs::Descriptors& fds) : fds_(fds), empty_devmap_(make_devmap(1)) {}

GracePeriods::Ticket GracePeriods::start() {
    return begun_ < requested_ ? requested_ : start_after_jobs();
}

GracePeriods::Ticket GracePeriods::start_after_jobs() {
    worker_.post([this, ticket = ++requested_] {
        begun_ = ticket;
        wait_for_programs();
        if (includes_relay_) outdate_relayed_frames();
        finished_ = ticket;
    });
    return requested_;
}

void GracePeriods::wait_for_programs() const {
    const uint64_t no_ports = 0;
    const int devmap = empty_devmap_.get();
    // No program runs for anything like this long.
    if (bpf_map_update_elem(fds_.port_groups, &no_ports, &devmap, BPF_ANY) != 0)
        std::this_thread::sleep_for(100ms);
}

// The relay takes frames of this epoch and the one before, so they have a whole period to get through.
void GracePeriods::outdate_relayed_frames() {
    const uint32_t key = 0;
    for (int step = 0; step < 2; ++step) {
        ++epoch_;
        bpf_map_update_elem(fds_.relay_epoch, &key, &epoch_, BPF_ANY);
        wait_for_programs();
    }
}

}  // namespace bierd::dataplane
