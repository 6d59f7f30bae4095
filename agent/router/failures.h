#pragma once

#include <set>

#include "base/link.h"
#include "base/time.h"

namespace bierd::router {

/// The gateways that have failed, by loss of carrier or by BFD, and until when their repairs are held.
class Failures {
public:
    void set_repair_time(Duration time) { repair_time_ = time; }
    void set_bfd_state(const Gateway& gateway, bool up, Time now);
    /// Works out which of `in_use` are down. True if that has changed.
    bool update(const std::set<Gateway>& in_use, const Links& links, Time now);
    /// When update() is due again.
    Time next_deadline() const;

    const std::set<Gateway>& down() const { return down_; }
    /// In the past if no repair is held.
    Time repairs_end() const { return down_.empty() ? Time::min() : failed_at_ + repair_time_; }

private:
    Duration repair_time_{};
    std::map<Gateway, Time> bfd_failed_;  ///< And when that is forgotten.
    std::set<Gateway> down_;
    Time failed_at_;
};

}  // namespace bierd::router
