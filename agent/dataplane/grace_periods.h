#pragma once

#include <atomic>

#include "io/file_descriptor.h"
#include "io/worker.h"

namespace bierd::dataplane {

/// Tells when every packet that was in flight has left the programs. The kernel waits for that whenever a map
/// of maps is updated, which takes milliseconds, so all such updates go through this worker.
class GracePeriods {
public:
    using Ticket = uint64_t;

    explicit GracePeriods(int map_of_devmaps);

    /// A period that begins after now.
    Ticket start();
    /// One that begins after every job that the worker has been given.
    Ticket start_after_jobs();
    bool has_passed(Ticket ticket) const { return finished_ >= ticket; }
    io::Worker& worker() { return worker_; }

private:
    int map_of_devmaps_;
    io::FileDescriptor empty_devmap_;
    Ticket requested_ = 0;
    std::atomic<Ticket> begun_ = 0;
    std::atomic<Ticket> finished_ = 0;
    io::Worker worker_;
};

io::FileDescriptor make_devmap(uint32_t entries);

}  // namespace bierd::dataplane
