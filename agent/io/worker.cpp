#include "io/worker.h"

namespace bierd::io {

void Worker::post(Callback job) {
    const std::scoped_lock lock(mutex_);
    jobs_.push_back(std::move(job));
    if (!thread_.joinable()) thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
    changed_.notify_all();
}

void Worker::wait() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return jobs_.empty(); });
}

void Worker::run(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    while (changed_.wait(lock, stop, [this] { return !jobs_.empty(); }) && !stop.stop_requested()) {
        Callback job = std::move(jobs_.front());
        lock.unlock();
        job();
        job = nullptr;
        lock.lock();
        jobs_.pop_front();
        changed_.notify_all();
    }
}

}  // namespace bierd::io
