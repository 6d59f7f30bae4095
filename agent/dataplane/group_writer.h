// Makes and removes the devmaps of port groups on the worker. Each update of the map that holds them waits
// for a grace period, so they go in batches.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "base/link.h"
#include "dataplane/programs.h"
#include "io/worker.h"

namespace bierd::dataplane {

class GroupWriter {
public:
    GroupWriter(const Programs::Descriptors& fds, io::Worker& worker);

    /// As many groups are waiting as the worker can make without holding up its other jobs.
    bool is_busy() const;
    void add(uint64_t ports, std::vector<IfIndex> members);
    void remove(uint64_t ports) { add(ports, {}); }
    /// The groups that could not be made since the last call.
    std::vector<uint64_t> take_failed();

private:
    struct Queue;

    io::Worker& worker_;
    std::shared_ptr<Queue> queue_;
};

}  // namespace bierd::dataplane
