// The router side of IGMPv3 and MLDv2 (RFC 9776 §6.2 to §6.5 and §7.3.2). It tracks the hosts of a link, this
// router's own IP stack and every BFER of the overlay alike.
#pragma once

#include <map>
#include <ranges>
#include <set>

#include "edge/terms.h"
#include "edge/wire/message.h"

namespace bierd::edge {

/// Whose membership it is. The table's owner gives the numbers their meaning.
using Reporter = uint32_t;

struct MemberKey {
    IpAddress group;
    Reporter reporter = 0;

    auto operator<=>(const MemberKey&) const = default;
};

struct Membership {
    static constexpr Time stopped = Time::min();

    Time group_timer = stopped;  ///< Runs in EXCLUDE mode only.
    std::map<IpAddress, Time> source_timers;
    Time v1_host_timer = stopped;
    Time v2_host_timer = stopped;
    IpAddress reported_by;

    bool excludes() const { return group_timer != stopped; }
    bool empty() const { return !excludes() && source_timers.empty(); }
    Filter filter() const;
    Version version(Time now) const;
    Time first_timer() const;
    Time last_timer() const;
};

/// The "Send Q(G)" and "Send Q(G,A)" of RFC 9776 §6.4.2: what may have lost its last member.
struct Doubt {
    bool group = false;
    std::vector<IpAddress> sources;

    bool empty() const { return !group && sources.empty(); }
};

class GroupTable {
public:
    static constexpr size_t max_sources_per_group = 1024;
    /// On average, over as many groups as the table may hold.
    static constexpr size_t sources_per_group_allowed = 4;

    /// The circumstances of a report.
    struct Arrival {
        Reporter reporter = 0;
        IpAddress sender;
        Version version = Version::igmp_v3;
        Time now;
        Duration membership_interval{};
        Duration older_host_interval{};
        size_t max_groups = 0;
    };

    /// A group is added to `changed` whenever one of its filters changes.
    explicit GroupTable(std::set<IpAddress>& changed) : changed_(changed) {}

    /// A record that would pass a limit changes nothing.
    Result<Doubt> apply(const Record& record, const Arrival& arrival);
    /// Lowers the doubted timers to `deadline`, and returns those that were later.
    Doubt lower(const MemberKey& key, const Doubt& doubt, Time deadline);
    /// Lowers all timers of these reporters.
    void lower_all(const std::set<Reporter>& reporters, Time deadline);
    void expire(Time now);
    Time next_deadline() const { return deadlines_.empty() ? never : deadlines_.begin()->first; }

    const Membership* find(const MemberKey& key) const;
    const std::map<MemberKey, Membership>& all() const { return memberships_; }
    auto of_group(const IpAddress& group) const {
        return std::ranges::subrange(memberships_.lower_bound({group, 0}),
                                     memberships_.upper_bound({group, UINT32_MAX}));
    }

    std::vector<IpAddress> groups_of(Reporter reporter) const;

private:
    void store(const MemberKey& key, Membership membership);

    std::map<MemberKey, Membership> memberships_;
    std::set<std::pair<Time, MemberKey>> deadlines_;
    std::set<std::pair<Reporter, IpAddress>> by_reporter_;
    size_t source_count_ = 0;
    std::set<IpAddress>& changed_;
};

}  // namespace bierd::edge
