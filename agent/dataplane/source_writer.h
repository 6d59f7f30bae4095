// The table for the check of a source: on which interfaces the packets of each prefix are accepted.
#pragma once

#include "base/link.h"
#include "dataplane/arena.h"
#include "dataplane/retry.h"

namespace bierd::dataplane {

/// The table may have a million entries, so only the kernel holds it. Entries that fail are tried again.
class SourceWriter {
public:
    SourceWriter(io::EventLoop& loop, Arena& arena, int map);

    void set(const IpPrefix& prefix, const std::vector<IfIndex>& interfaces);
    void erase(const IpPrefix& prefix);
    std::optional<Error> failure() const;

private:
    /// A list of interfaces in the arena, which all prefixes with those interfaces share.
    struct SharedList {
        Arena::Object object;
        size_t prefixes = 0;
    };

    Result<> write(const IpPrefix& prefix, const std::vector<IfIndex>& interfaces);
    std::optional<bier_source> read(const bier_source_key& key) const;
    void release(const bier_source& entry);
    void retry();

    Arena& arena_;
    int map_;
    std::map<uint32_t, SharedList> lists_;  ///< By offset.
    std::map<IpPrefix, std::vector<IfIndex>> failed_;
    size_t given_up_ = 0;  ///< Failures for which `failed_` had no room.
    Error last_error_;
    Retry retry_;
};

}  // namespace bierd::dataplane
