#include "config/values.h"

#include <net/if.h>

#include "base/text.h"

namespace bierd::config {

using yaml::Errors;
using yaml::Node;
using yaml::Type;

Type<std::string> interface_name() {
    // The kernel's own rules, from dev_valid_name().
    return yaml::scalar<std::string>(
        "an interface name of 1 to 15 characters without '/', ':' or spaces",
        [](const std::string& name) -> std::optional<std::string> {
            const bool fits = !name.empty() && name.size() < IFNAMSIZ && name != "." && name != "..";
            if (!fits || name.find_first_of("/: \t\n") != std::string::npos || name.contains('\0'))
                return std::nullopt;
            return name;
        });
}

Type<Family> address_family() {
    return yaml::choice<Family>({{"ipv4", Family::ipv4}, {"ipv6", Family::ipv6}});
}

Type<IpAddress> ip_address() {
    return yaml::scalar<IpAddress>("an IPv4 or IPv6 address", IpAddress::parse);
}

Type<IpAddress> unicast_address() {
    return ip_address().checked([](const IpAddress& address, const Node& node, Errors& errors) {
        if (address.is_multicast() || address.is_unspecified())
            yaml::report_mismatch(node, "a unicast address", errors);
    });
}

Type<IpPrefix> ip_prefix() {
    return yaml::scalar<IpPrefix>("an IPv4 or IPv6 prefix such as 192.0.2.1/32", IpPrefix::parse);
}

Type<bier::SubDomainId> sub_domain_id() {
    return yaml::integer<bier::SubDomainId>(0, 255);
}

Type<bier::Bsl> bit_string_length() {
    std::vector<std::pair<std::string, bier::Bsl>> lengths;
    for (bier::Bsl bsl{1}; bsl.is_legal(); ++bsl.code) lengths.emplace_back(to_string(bsl), bsl);
    return yaml::choice(lengths);
}

Type<std::vector<bier::BfrId>> bfr_ids() {
    using Ids = std::vector<bier::BfrId>;
    // Ranges stay text until they are joined, so that a long list of wide ones takes no memory.
    const auto range = yaml::scalar<std::string>(
        "a BFR-id from 1 to 65535, or a range such as 5-9",
        [](const std::string& text) { return bier::parse_ids(text) ? std::optional(text) : std::nullopt; });
    return yaml::list(range).then([](const std::vector<std::string>& ranges) {
        return bier::parse_ids(join(ranges, ",")).value_or(Ids{});
    });
}

Type<bier::CodePoints> code_points(bier::Protocol protocol) {
    using bier::CodePoints;
    const CodePoints defaults = bier::default_code_points(protocol);
    const auto number = yaml::integer<uint16_t>(1, protocol == bier::Protocol::isis ? 255 : 65535);
    const auto about = [](const char* tlv, uint16_t value) {
        return fmt::format("Type of the {} TLV. Default: {}", tlv, value);
    };
    return yaml::Record<CodePoints>(defaults)
        .optional("bier", &CodePoints::bier, number, about("BIER", defaults.bier))
        .optional("mpls", &CodePoints::mpls, number, about("MPLS encapsulation", defaults.mpls))
        .optional("non-mpls", &CodePoints::non_mpls, number,
                  about("non-MPLS encapsulation", defaults.non_mpls))
        .type()
        .checked([](const CodePoints& points, const Node& node, Errors& errors) {
            if (points.mpls == points.non_mpls)
                errors.add(node, "mpls and non-mpls need different code points");
        });
}

Type<std::optional<underlay::BfdTimers>> bfd_timers() {
    using underlay::BfdTimers;
    using Setting = std::optional<BfdTimers>;
    const auto timers =
        yaml::Record<BfdTimers>()
            .optional("interval", &BfdTimers::interval, yaml::integer<std::chrono::milliseconds>(10, 60'000),
                      "Milliseconds between packets, in both directions. Default: 100")
            .optional("multiplier", &BfdTimers::multiplier, yaml::integer<uint8_t>(2, 255),
                      "Packets that may be missed before the session fails. Default: 3")
            .type();
    return yaml::short_or_long(
        yaml::boolean().then([](bool on) { return on ? Setting(BfdTimers{}) : std::nullopt; }),
        timers.then([](BfdTimers value) { return Setting(value); }));
}

}  // namespace bierd::config
