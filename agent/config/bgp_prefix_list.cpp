#include "config/bgp_prefix_list.h"

#include <algorithm>

#include "config/values.h"

namespace bierd::config {

using yaml::Errors;
using yaml::Node;
using yaml::Record;
using yaml::Type;

Type<IpPrefix> bgp_network() {
    return ip_prefix().checked([](const IpPrefix& prefix, const Node& node, Errors& errors) {
        if (prefix != prefix.network()) {
            errors.add(node, fmt::format("{} has host bits; did you mean {}?", prefix, prefix.network()));
        }
    });
}

Type<bgp::PrefixRule> bgp_prefix_rule() {
    using bgp::PrefixRule;
    const auto length = yaml::integer<uint8_t>(0, 128);
    const auto rule =
        Record<PrefixRule>()
            .optional("permit", &PrefixRule::prefix, bgp_network(),
                      "Lets this prefix and those inside it pass")
            .optional("deny", &PrefixRule::prefix, bgp_network(), "Stops this prefix and those inside it")
            .optional("min-length", &PrefixRule::min_length, length, "The shortest length that matches")
            .optional("max-length", &PrefixRule::max_length, length, "The longest length that matches")
            .type()
            .checked([](PrefixRule& rule, const Node& node, Errors& errors) {
                rule.permit = node.find("permit") != nullptr;
                if (rule.permit == (node.find("deny") != nullptr)) {
                    errors.add(node, "give either 'permit' or 'deny'");
                } else if (std::max(rule.min_length, rule.prefix.length) >
                           std::min(rule.max_length, rule.prefix.address.bits())) {
                    errors.add(node, fmt::format("no prefix inside {} has such a length", rule.prefix));
                }
            });
    return yaml::short_or_long(
        bgp_network().then([](const IpPrefix& prefix) { return PrefixRule{true, prefix}; }), rule);
}

}  // namespace bierd::config
