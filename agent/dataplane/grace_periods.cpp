#include "dataplane/grace_periods.h"

#include <bpf/bpf.h>

#include "base/time.h"

namespace bierd::dataplane {

io::FileDescriptor make_devmap(uint32_t entries) {
    return io::FileDescriptor(bpf_map_create(BPF_MAP_TYPE_DEVMAP, "bierd_ports", sizeof(uint32_t),
                                             sizeof(bpf_devmap_val), entries, nullptr));
}

GracePeriods::GracePeriods(int map_of_devmaps)
    : map_of_devmaps_(map_of_devmaps), empty_devmap_(make_devmap(1)) {}

GracePeriods::Ticket GracePeriods::start() {
    return begun_ < requested_ ? requested_ : start_after_jobs();
}

GracePeriods::Ticket GracePeriods::start_after_jobs() {
    worker_.post([this, ticket = ++requested_] {
        begun_ = ticket;
        const uint64_t no_ports = 0;
        const int devmap = empty_devmap_.get();
        // No program runs for anything like this long.
        if (bpf_map_update_elem(map_of_devmaps_, &no_ports, &devmap, BPF_ANY) != 0)
            std::this_thread::sleep_for(100ms);
        finished_ = ticket;
    });
    return requested_;
}

}  // namespace bierd::dataplane
