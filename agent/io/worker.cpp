#include "io/worker.h"

#include <optional>

#include "base/log.h"

namespace bierd::io {
namespace {

/// What `work` threw, if anything.
std::optional<std::string> failure_of(const Callback& work) {
    try {
        work();
        return std::nullopt;
    } catch (const std::exception& error) {
        return error.what();
    } catch (...) {
        return "an unknown exception";
    }
}

void run_job(const Callback& work, const Worker::FailureHandler& failed) {
    const auto failure = failure_of(work);
    if (!failure) return;
    log::error("a job in the background has failed: {}", *failure);
    if (!failed) return;
    if (const auto another = failure_of([&] { failed(*failure); }))
        log::error("the failure of a job could not be handled: {}", *another);
}

}  // namespace

Worker::Worker() : thread_([this](const std::stop_token& stop) { run(stop); }) {}

void Worker::post(Callback job, FailureHandler failed) {
    const std::scoped_lock lock(mutex_);
    jobs_.push_back({std::move(job), std::move(failed)});
    changed_.notify_all();
}

void Worker::wait() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return jobs_.empty(); });
}

void Worker::run(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    while (changed_.wait(lock, stop, [this] { return !jobs_.empty(); }) && !stop.stop_requested()) {
        Job job = std::move(jobs_.front());
        lock.unlock();
        run_job(job.work, job.failed);
        job = {};
        lock.lock();
        jobs_.pop_front();
        changed_.notify_all();
    }
}

}  // namespace bierd::io
