#include "dataplane/group_writer.h"

#include <bpf/bpf.h>

#include <algorithm>
#include <cstring>
#include <span>

#include "base/log.h"
#include "dataplane/devmaps.h"

namespace bierd::dataplane {
namespace {

/// No members: the group is to go.
using GroupChanges = std::map<uint64_t, std::vector<IfIndex>>;

void delete_groups(const Programs::Descriptors& fds, std::span<const uint64_t> keys) {
    while (!keys.empty()) {
        uint32_t done = keys.size();
        if (bpf_map_delete_batch(fds.port_groups, keys.data(), &done, nullptr) == 0) return;
        // A batch stops at a group that was never made.
        keys = keys.subspan(std::min<size_t>(done + 1, keys.size()));
    }
}

void warn_of_missing_group() {
    log::warning("cannot make a group of ports, so their copies take TC: {}", std::strerror(errno));
}

/// Returns the groups that could not be made.
std::vector<uint64_t> write_groups(const Programs::Descriptors& fds, const GroupChanges& changes) {
    std::vector<uint64_t> failed;
    std::vector<uint64_t> removed;
    std::vector<uint64_t> added;
    std::vector<io::FileDescriptor> devmaps;
    std::vector<int> values;
    for (const auto& [ports, members] : changes) {
        io::FileDescriptor devmap = members.empty() ? io::FileDescriptor() : make_group(fds, members);
        if (!devmap) {
            if (!members.empty()) {
                warn_of_missing_group();
                failed.push_back(ports);
            }
            removed.push_back(ports);
            continue;
        }
        added.push_back(ports);
        values.push_back(devmap.get());
        devmaps.push_back(std::move(devmap));
    }
    delete_groups(fds, removed);
    uint32_t count = added.size();
    if (count > 0 &&
        bpf_map_update_batch(fds.port_groups, added.data(), values.data(), &count, nullptr) != 0) {
        warn_of_missing_group();
        failed.insert(failed.end(), added.begin(), added.end());
        delete_groups(fds, added);
    }
    return failed;
}

}  // namespace

struct GroupWriter::Queue {
    static constexpr size_t least_batch = 16;
    static constexpr size_t most_batch = 128;

    Programs::Descriptors fds;
    std::mutex mutex;
    GroupChanges changes;
    std::vector<uint64_t> failed;
    size_t additions = 0;
    size_t batch = least_batch;

    void write() {
        std::unique_lock lock(mutex);
        const GroupChanges taken = std::exchange(changes, {});
        const bool was_full = std::exchange(additions, 0) >= batch;
        lock.unlock();
        const Time start = io::EventLoop::now();
        const std::vector<uint64_t> missing = write_groups(fds, taken);
        lock.lock();
        failed.insert(failed.end(), missing.begin(), missing.end());
        // Before Linux 6.8, a batch still waits once for each group.
        if (was_full)
            batch = io::EventLoop::now() - start < 100ms ? std::min(2 * batch, most_batch) : least_batch;
    }
};

GroupWriter::GroupWriter(const Programs::Descriptors& fds, io::Worker& worker)
    : worker_(worker), queue_(std::make_shared<Queue>()) {
    queue_->fds = fds;
}

bool GroupWriter::is_busy() const {
    const std::scoped_lock lock(queue_->mutex);
    return queue_->additions >= queue_->batch;
}

std::vector<uint64_t> GroupWriter::take_failed() {
    const std::scoped_lock lock(queue_->mutex);
    return std::exchange(queue_->failed, {});
}

void GroupWriter::add(uint64_t ports, std::vector<IfIndex> members) {
    const std::scoped_lock lock(queue_->mutex);
    if (queue_->changes.empty()) worker_.post([queue = queue_] { queue->write(); });
    if (!members.empty()) ++queue_->additions;
    queue_->changes[ports] = std::move(members);
}

}  // namespace bierd::dataplane
