// Who asks on a link, and when (RFC 9776 §6.6, RFC 9777 §7.6).
#pragma once

#include <utility>

#include "edge/group_table.h"
#include "edge/settings.h"

namespace bierd::edge {

/// The reporters of a link's GroupTable.
inline constexpr Reporter link_hosts = 0;
inline constexpr Reporter local_stack = 1;

class Querier : public Timed {
public:
    /// By this long after start(), the hosts have answered.
    static constexpr Duration learning_time = 1500ms;

    Querier(const QueryTimers& configured, GroupTable& table) : configured_(configured), table_(table) {}

    /// Takes the querier's role and asks for quick answers. Without an address it stays silent.
    void start(const IpAddress& own_address, Time now);
    void hear(const IpAddress& sender, const Query& query, Time now);
    /// Asks whether anybody still wants what a host gave up.
    void verify(const IpAddress& group, const Doubt& doubt, Time now);

    void advance(Time now) override;
    Time next_deadline() const override;
    std::vector<Query> take_queries() { return std::exchange(queries_, {}); }

    bool is_elected() const { return !other_; }
    const IpAddress& elected() const { return other_ ? other_->address : own_address_; }
    Version elected_version() const { return other_ ? other_->version : Version::igmp_v3; }
    /// Ours, or those of the elected querier.
    QueryTimers timers() const;

private:
    struct Other {
        IpAddress address;
        Version version;
        uint8_t robustness;
        std::chrono::seconds query_interval;
    };
    /// The queries still to be sent about one group, into which later doubts merge (RFC 9776 §6.4.2).
    struct Verification {
        Time due;
        unsigned group_queries = 0;
        std::map<IpAddress, unsigned> source_queries;
    };

    void send_general(Time now);
    void send_specific(const IpAddress& group, Verification& verification, Time now);
    void send(Query query);

    const QueryTimers& configured_;
    GroupTable& table_;
    IpAddress own_address_;
    std::optional<Other> other_;
    Time next_general_ = never;  ///< While there is another querier, the Other Querier Present timer.
    unsigned generals_sent_ = 0;
    std::map<IpAddress, Verification> verifications_;
    std::set<std::pair<Time, IpAddress>> schedule_;
    std::vector<Query> queries_;
};

}  // namespace bierd::edge
