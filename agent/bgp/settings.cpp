#include "bgp/settings.h"

#include <algorithm>

namespace bierd::bgp {

bool PrefixList::permits(const IpPrefix& prefix) const {
    const auto match = std::ranges::find_if(rules, [&](const PrefixRule& rule) {
        return prefix.length >= std::max(rule.prefix.length, rule.min_length) &&
               prefix.length <= rule.max_length && rule.prefix.contains(prefix.address);
    });
    return match != rules.end() && match->permit;
}

std::vector<std::string> domain_interfaces(const Settings& settings) {
    return settings.interfaces;
}

std::string name_of(const SessionSettings& neighbor) {
    return to_string(neighbor.address) + (neighbor.interface.empty() ? "" : "%" + neighbor.interface);
}

}  // namespace bierd::bgp
