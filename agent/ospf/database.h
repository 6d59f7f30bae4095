// The link-state database of one flooding scope: a link, an area, or the whole AS.
#pragma once

#include <map>
#include <set>

#include "ospf/wire/lsa.h"

namespace bierd::ospf {

inline constexpr size_t max_database_bytes = size_t{256} << 20;

/// Which computation wants an LSA of ours. Each replaces all of its own at once.
enum class Origin { description, summaries, restart };

struct OwnLsa {
    std::optional<LsaDraft> wanted;  ///< Missing while it is being flushed.
    Origin origin = Origin::description;
    Time not_before = Time::min();  ///< MinLSInterval
    /// How often in a row another router has replaced it, and when last.
    int disputes = 0;
    Time disputed_at = Time::min();
};

class Database {
public:
    struct Entry {
        Lsa lsa;
        bool originated = false;        ///< Or flushed, by this process.
        Time flooded_in = Time::min();  ///< For MinLSArrival.
        Time last_sent = Time::min();
    };
    using Entries = std::map<LsaKey, Entry>;

    Entry* find(const LsaKey& key);
    const Entries& entries() const { return entries_; }
    /// The LSAs of one type from one router.
    std::vector<const Lsa*> from(RouterId router, uint16_t type) const;
    bool has_room(const LsaHeader& header, size_t max_lsas) const;

    Entry& store(Lsa lsa);
    void erase(const LsaKey& key);

    /// Each LSA has one timer, for whatever it needs next: to be originated, refreshed, flushed or removed.
    void review_at(const LsaKey& key, Time when);
    Time next_review() const { return agenda_.empty() ? never : agenda_.begin()->first; }
    std::optional<LsaKey> take_due(Time now);

    std::map<LsaKey, OwnLsa> own;
    /// What each origin wanted last. Another may have taken some of it over since.
    std::map<Origin, std::set<LsaKey>> wanted_by;

private:
    void cancel_review(const LsaKey& key);

    Entries entries_;
    size_t bytes_ = 0;
    std::map<LsaKey, Time> reviews_;
    std::set<std::pair<Time, LsaKey>> agenda_;
};

}  // namespace bierd::ospf
