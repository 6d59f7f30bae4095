// The LSPs of one level.
#pragma once

#include <map>
#include <ranges>
#include <set>

#include "base/time.h"
#include "isis/wire/lsp.h"
#include "isis/wire/reach.h"

namespace bierd::isis {

inline constexpr size_t max_lsps = 100'000;
inline constexpr size_t max_database_bytes = 32U << 20;
/// Neighbours and prefixes. In memory and in SPF, each costs many times its few bytes on the wire.
inline constexpr size_t max_database_entries = 1'000'000;
/// How long a purge is kept (ISO 10589 §7.3.16.4).
inline constexpr Duration zero_age_lifetime = 60s;

struct Lsp {
    LspHeader header;  ///< As it arrived.
    Bytes pdu;
    LspContent content;  ///< Empty in a purge.
    Time expires;        ///< When it turns into a purge, or a purge is forgotten.

    bool is_purge() const { return header.summary.is_purge(); }
    size_t entries() const { return content.neighbors.size() + content.prefixes.size(); }
    LspSummary summary(Time now) const;
};

class Database {
public:
    using Lsps = std::map<LspId, Lsp>;
    using Range = std::ranges::subrange<Lsps::const_iterator>;

    const Lsps& lsps() const { return lsps_; }
    const Lsp* find(LspId id) const;
    Range between(LspId first, LspId last) const {
        return {lsps_.lower_bound(first), lsps_.upper_bound(last)};
    }
    Range fragments_of(NodeId node) const { return between(LspId::of(node), LspId::of(node, 0xff)); }
    /// With those of its pseudonodes.
    Range fragments_of(SystemId system) const;
    /// From RFC 5301, made safe to print. Empty if it has none.
    std::string hostname_of(SystemId system) const;
    /// Those that name neighbours with narrow metrics only.
    const std::set<LspId>& with_narrow_metrics() const { return with_narrow_metrics_; }
    /// Null if there is none.
    const Lsp* largest() const { return sizes_.empty() ? nullptr : find(sizes_.rbegin()->second); }

    bool has_room_for(const Lsp& lsp) const;
    /// True if SPF would see a difference.
    bool store(Lsp lsp);
    void erase(LspId id);

    Time next_expiry() const { return expiries_.empty() ? never : expiries_.begin()->first; }
    const Lsp& next_to_expire() const { return lsps_.at(expiries_.begin()->second); }

private:
    Lsps lsps_;
    std::set<std::pair<Time, LspId>> expiries_;
    std::set<std::pair<size_t, LspId>> sizes_;
    std::set<LspId> with_narrow_metrics_;
    size_t bytes_ = 0;
    size_t entries_ = 0;
};

}  // namespace bierd::isis
