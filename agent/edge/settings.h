#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/address.h"
#include "base/time.h"
#include "bier/types.h"
#include "edge/terms.h"

namespace bierd::edge {

struct FixedFlow {
    IpAddress group;
    std::optional<IpAddress> source;
    bier::SubDomainId sub_domain;
    std::vector<bier::BfrId> to;

    bool operator==(const FixedFlow&) const = default;
};

struct FixedReceiver {
    IpAddress group;
    std::optional<IpAddress> source;
    std::string interface;

    bool operator==(const FixedReceiver&) const = default;
};

/// RFC 9776 §8 and RFC 9777 §9.
struct QueryTimers {
    uint8_t robustness = 2;
    std::chrono::seconds query_interval{125};
    std::chrono::milliseconds response_interval{10'000};
    std::chrono::milliseconds last_member_interval{1000};

    Duration membership_interval() const { return robustness * query_interval + 2 * response_interval; }
    Duration other_querier_interval() const { return robustness * query_interval + response_interval / 2; }
    Duration older_host_interval() const { return robustness * query_interval + response_interval; }
    Duration last_member_time() const { return robustness * last_member_interval; }

    bool operator==(const QueryTimers&) const = default;
};

/// Where the overlay's messages of one family are sent.
struct OverlayGroups {
    IpAddress queries;
    IpAddress reports;

    bool contains(const IpAddress& group) const { return group == queries || group == reports; }
    bool operator==(const OverlayGroups&) const = default;
};

struct OverlaySettings {
    bool enabled = true;
    std::chrono::seconds query_interval{15};
    uint16_t extension_type = 65534;
    size_t max_memberships = 1'000'000;
    OverlayGroups ipv4{*IpAddress::parse("239.255.171.55"), *IpAddress::parse("239.255.171.56")};
    OverlayGroups ipv6{*IpAddress::parse("ff15::ab37:1"), *IpAddress::parse("ff15::ab37:2")};

    const OverlayGroups& groups(Family family) const { return family == Family::ipv4 ? ipv4 : ipv6; }
    bool owns(const IpAddress& group) const { return enabled && groups(group.family()).contains(group); }
    bool operator==(const OverlaySettings&) const = default;
};

struct Settings {
    std::vector<std::string> interfaces;
    std::vector<FixedFlow> flows;
    std::vector<FixedReceiver> receivers;
    QueryTimers timers;
    bool strict_ssm = true;
    size_t max_groups_per_interface = 16'384;
    size_t max_groups = 32'768;
    OverlaySettings overlay;

    FixedEntries flows_by_group() const {
        FixedEntries entries;
        for (const FixedFlow& flow : flows)
            entries.emplace(flow.group, FixedEntry{flow.source, flow.sub_domain, flow.to});
        return entries;
    }

    bool operator==(const Settings&) const = default;
};

}  // namespace bierd::edge
