#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <string>
#include <thread>

#include "io/event_loop.h"

namespace bierd::io {

/// A thread for work that would hold up Hellos and BFD. Jobs run in order; those that have not begun when the
/// worker is destroyed never do.
class Worker {
public:
    using FailureHandler = std::function<void(const std::string& what)>;

    /// The thread starts here, so that posting cannot fail for want of one. Throws std::system_error.
    Worker();

    /// If the job throws, that is logged, `failed` is called on the worker's thread, and the next job runs.
    void post(Callback job, FailureHandler failed = nullptr);
    /// Blocks until every job so far is done.
    void wait();

private:
    struct Job {
        Callback work;
        FailureHandler failed;
    };

    void run(const std::stop_token& stop);

    std::mutex mutex_;
    std::condition_variable_any changed_;
    std::deque<Job> jobs_;  ///< The running one stays at the front.
    std::jthread thread_;
};

}  // namespace bierd::io
