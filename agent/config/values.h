// Values that several sections of the router file share.
#pragma once

#include <set>

#include "base/address.h"
#include "bier/advertisement.h"
#include "underlay/bfd_request.h"
#include "yaml/type.h"

namespace bierd::config {

yaml::Type<std::string> interface_name();
yaml::Type<Family> address_family();
yaml::Type<IpAddress> ip_address();
yaml::Type<IpAddress> unicast_address();
/// A bare address is a host prefix.
yaml::Type<IpPrefix> ip_prefix();
yaml::Type<bier::SubDomainId> sub_domain_id();
yaml::Type<bier::Bsl> bit_string_length();
/// `[2, 5-9]`, sorted and without repeats.
yaml::Type<std::vector<bier::BfrId>> bfr_ids();
yaml::Type<bier::CodePoints> code_points(bier::Protocol protocol);

/// `true`, `false` or `{interval: MILLISECONDS, multiplier: N}`.
yaml::Type<std::optional<underlay::BfdTimers>> bfd_timers();

/// A list in which no two items have the same `id`.
template <class T, class Member>
yaml::Type<std::vector<T>> distinct(const yaml::Type<T>& item, Member T::* id, const char* what) {
    return yaml::list(item).checked(
        [id, what](const std::vector<T>& items, const yaml::Node& node, yaml::Errors& errors) {
            std::set<Member> seen;
            for (size_t i = 0; i < items.size(); ++i) {
                if (!seen.insert(items[i].*id).second)
                    errors.add(node[i], fmt::format("{} {} is given twice", what, items[i].*id));
            }
        });
}

}  // namespace bierd::config
