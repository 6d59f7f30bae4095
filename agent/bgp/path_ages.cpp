#include "bgp/path_ages.h"

#include <utility>

namespace bierd::bgp {

Age PathAges::age_of(AddressFamily family, uint32_t session) const {
    if (session == session_) return Age::current;
    return session + 1 == session_ && counts_.at(family).stale > 0 ? Age::stale : Age::expired;
}

size_t PathAges::count() const {
    size_t all = 0;
    for (const auto& [family, counts] : counts_) all += counts.current + counts.stale;
    return all;
}

void PathAges::remove(AddressFamily family, uint32_t session) {
    switch (age_of(family, session)) {
        case Age::current: --counts_.at(family).current; break;
        case Age::stale: --counts_.at(family).stale; break;
        case Age::expired: break;
    }
}

void PathAges::end_session(const AddressFamilies& kept) {
    ++session_;
    for (auto& [family, counts] : counts_) counts = {.stale = kept.contains(family) ? counts.current : 0};
}

bool PathAges::expire_stale(AddressFamily family) {
    return std::exchange(counts_[family].stale, 0) > 0;
}

}  // namespace bierd::bgp
