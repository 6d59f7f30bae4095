#pragma once

#include <atomic>

#include "dataplane/programs.h"
#include "io/file_descriptor.h"
#include "io/worker.h"

namespace bierd::dataplane {

/// Tells when every packet that was in flight has left the programs. The kernel waits for that whenever a map
/// of maps is updated, which takes milliseconds, so all such updates go through this worker.
class GracePeriods {
public:
    using Ticket = uint64_t;

    explicit GracePeriods(const Programs::Descriptors& fds);

    /// A period that begins after now.
    Ticket start();
    /// One that begins after every job that the worker has been given.
    Ticket start_after_jobs();
    bool has_passed(Ticket ticket) const { return finished_ >= ticket; }
    /// From now on, frames may also wait in the relay, outside any program. A period then takes three times
    /// as long.
    void include_relay() { includes_relay_ = true; }
    io::Worker& worker() { return worker_; }

private:
    void wait_for_programs() const;
    void outdate_relayed_frames();

    Programs::Descriptors fds_;
    std::atomic<bool> includes_relay_ = false;
    uint32_t epoch_ = 0;
    io::FileDescriptor empty_devmap_;
    Ticket requested_ = 0;
    std::atomic<Ticket> begun_ = 0;
    std::atomic<Ticket> finished_ = 0;
    io::Worker worker_;
};

}  // namespace bierd::dataplane
