#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "io/event_loop.h"

namespace bierd::io {

/// A thread for work that would hold up Hellos and BFD. Jobs run in order; those that have not begun when the
/// worker is destroyed never do.
class Worker {
public:
    void post(Callback job);
    /// Blocks until every job so far is done.
    void wait();

private:
    void run(const std::stop_token& stop);

    std::mutex mutex_;
    std::condition_variable_any changed_;
    std::deque<Callback> jobs_;  ///< The running one stays at the front.
    std::jthread thread_;
};

}  // namespace bierd::io
