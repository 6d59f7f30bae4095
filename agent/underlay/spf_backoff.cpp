#include "underlay/spf_backoff.h"

namespace bierd::underlay {

// RFC 8405 §5.4, transitions 1, 2 and 4.
void SpfBackoff::event(Time now) {
    Duration delay = now < long_wait_from_ ? delays_.short_delay : delays_.long_delay;
    if (now >= quiet_from_) {
        delay = delays_.initial_delay;
        long_wait_from_ = now + delays_.time_to_learn;
    }
    quiet_from_ = now + delays_.hold_down;
    if (spf_at_ == never) spf_at_ = now + delay;
}

bool SpfBackoff::take_due(Time now) {
    if (now < spf_at_) return false;
    spf_at_ = never;
    return true;
}

}  // namespace bierd::underlay
