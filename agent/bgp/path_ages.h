// Which of a neighbour's paths still count. Each path bears the number of its session, so a whole table turns
// stale or expires at once, and is swept out of the RIB afterwards.
#pragma once

#include <map>

#include "bgp/wire/nlri.h"

namespace bierd::bgp {

/// A stale path is kept while its neighbour restarts (RFC 4724 §4.2).
enum class Age : uint8_t { current, stale, expired };

class PathAges {
public:
    uint32_t session() const { return session_; }
    Age age_of(AddressFamily family, uint32_t session) const;
    /// Of those that have not expired.
    size_t count() const;

    void add(AddressFamily family) { ++counts_[family].current; }
    void remove(AddressFamily family, uint32_t session);
    /// The paths of the `kept` families turn stale. All others expire, and so do those that were stale.
    void end_session(const AddressFamilies& kept);
    /// True if there were any.
    bool expire_stale(AddressFamily family);

private:
    struct Counts {
        size_t current = 0;
        size_t stale = 0;
    };

    uint32_t session_ = 0;
    std::map<AddressFamily, Counts> counts_;
};

}  // namespace bierd::bgp
