#include "config/edge_section.h"

#include <algorithm>
#include <set>

#include "config/values.h"

namespace bierd::config {
namespace {

yaml::Type<IpAddress> routed_group(std::optional<Family> family = std::nullopt) {
    return ip_address().checked(
        [family](const IpAddress& group, const yaml::Node& node, yaml::Errors& errors) {
            if (!group.is_multicast()) {
                yaml::report_mismatch(node, "a multicast group", errors);
            } else if (group.is_link_local_multicast()) {
                errors.add(node, fmt::format("{} never leaves its link, so no router forwards it", group));
            } else if (family && group.family() != *family) {
                yaml::report_mismatch(node, fmt::format("an {} group", *family), errors);
            }
        });
}

/// The keys that fixed flows and fixed receivers share.
template <class Fixed>
yaml::Record<Fixed> group_and_source() {
    yaml::Record<Fixed> record;
    record.required("group", &Fixed::group, routed_group(), "The multicast group")
        .optional("source", &Fixed::source, unicast_address(), "Default: any source");
    return record;
}

yaml::Type<edge::FixedFlow> fixed_flow() {
    using edge::FixedFlow;
    return group_and_source<FixedFlow>()
        .optional("sub-domain", &FixedFlow::sub_domain, sub_domain_id(), "Default: 0")
        .required("to", &FixedFlow::to, bfr_ids(), "The BFR-ids of the egress routers")
        .type();
}

yaml::Type<edge::FixedReceiver> fixed_receiver() {
    using edge::FixedReceiver;
    return group_and_source<FixedReceiver>()
        .required("interface", &FixedReceiver::interface, interface_name(), "One of the edge interfaces")
        .type();
}

yaml::Type<edge::OverlayGroups> overlay_groups(Family family) {
    using edge::OverlayGroups;
    const OverlayGroups defaults = edge::OverlaySettings().groups(family);
    return yaml::Record<OverlayGroups>(defaults)
        .optional("queries", &OverlayGroups::queries, routed_group(family),
                  fmt::format("The group that queries are sent to. Default: {}", defaults.queries))
        .optional("reports", &OverlayGroups::reports, routed_group(family),
                  fmt::format("The group that reports are sent to. Default: {}", defaults.reports))
        .type();
}

yaml::Type<edge::OverlaySettings> overlay_section() {
    using Overlay = edge::OverlaySettings;
    return yaml::short_or_long(
        yaml::boolean().then([](bool on) { return Overlay{.enabled = on}; }),
        yaml::Record<Overlay>()
            .optional("enabled", &Overlay::enabled, yaml::boolean(),
                      "Exchange joins with other BFERs. Default: true")
            .optional("query-interval", &Overlay::query_interval,
                      yaml::integer<std::chrono::seconds>(1, 3600),
                      "Seconds between queries to the other BFERs. Default: 15")
            .optional("extension-type", &Overlay::extension_type, yaml::integer<uint16_t>(1, 65535),
                      "Type of the IGMP and MLD extension for BIER. Default: 65534")
            .optional("max-memberships", &Overlay::max_memberships, yaml::integer<size_t>(1, 100'000'000),
                      "Pairs of a BFER and a group, in each family. Default: 1000000")
            .optional("ipv4", &Overlay::ipv4, overlay_groups(Family::ipv4), "The groups that carry IGMP")
            .optional("ipv6", &Overlay::ipv6, overlay_groups(Family::ipv6), "The groups that carry MLD")
            .type());
}

yaml::Type<edge::QueryTimers> query_timers() {
    using edge::QueryTimers;
    using std::chrono::milliseconds;
    return yaml::Record<QueryTimers>()
        .optional("robustness", &QueryTimers::robustness, yaml::integer<uint8_t>(1, 7),
                  "One more than the number of messages that may be lost. Default: 2")
        .optional("query-interval", &QueryTimers::query_interval,
                  yaml::integer<std::chrono::seconds>(1, 31'744),
                  "Seconds between general queries. Default: 125")
        .optional(
            "response-interval", &QueryTimers::response_interval, yaml::integer<milliseconds>(100, 3'174'400),
            "Milliseconds in which hosts answer a general query. Default: 10000, or half the query interval "
            "if that is less")
        .optional("last-member-interval", &QueryTimers::last_member_interval,
                  yaml::integer<milliseconds>(100, 25'500),
                  "Milliseconds between the queries that follow a leave. Default: 1000")
        .type()
        .checked([](QueryTimers& timers, const yaml::Node& node, yaml::Errors& errors) {
            if (node.find("response-interval") == nullptr) {
                timers.response_interval =
                    std::min(timers.response_interval, milliseconds(timers.query_interval) / 2);
            } else if (timers.response_interval >= timers.query_interval) {
                errors.add(node["response-interval"],
                           "the response interval must be shorter than the query interval");
            }
        });
}

template <class Fixed>
void check_fixed(const Fixed& fixed, const edge::Settings& settings, const yaml::Node& node,
                 yaml::Errors& errors) {
    if (fixed.source && fixed.source->family() != fixed.group.family()) {
        errors.add(node["source"],
                   fmt::format("the source {} is not of the family of {}", *fixed.source, fixed.group));
    }
    if (settings.overlay.owns(fixed.group)) {
        errors.add(node["group"],
                   fmt::format("{} carries the overlay; give edge.overlay another group", fixed.group));
    }
}

void check_edge(const edge::Settings& settings, const yaml::Node& node, yaml::Errors& errors) {
    std::set<std::string> names;
    for (size_t i = 0; i < settings.interfaces.size(); ++i) {
        if (!names.insert(settings.interfaces[i]).second) {
            errors.add(node["interfaces"][i],
                       fmt::format("the interface '{}' is listed twice", settings.interfaces[i]));
        }
    }
    for (size_t i = 0; i < settings.flows.size(); ++i) {
        check_fixed(settings.flows[i], settings, node["flows"][i], errors);
        if (settings.flows[i].to.empty())
            errors.add(node["flows"][i]["to"], "a flow needs at least one BFR-id");
    }
    for (size_t i = 0; i < settings.receivers.size(); ++i) {
        const edge::FixedReceiver& receiver = settings.receivers[i];
        check_fixed(receiver, settings, node["receivers"][i], errors);
        if (!names.contains(receiver.interface)) {
            errors.add(node["receivers"][i]["interface"],
                       fmt::format("'{}' is not in edge.interfaces", receiver.interface));
        }
    }
}

}  // namespace

yaml::Type<edge::Settings> edge_section() {
    using edge::Settings;
    const auto limit = yaml::integer<size_t>(1, 1'000'000);
    return yaml::Record<Settings>()
        .optional("interfaces", &Settings::interfaces, yaml::list(interface_name()),
                  "Where sources and receivers are")
        .optional("flows", &Settings::flows, yaml::list(fixed_flow()),
                  "Fixed egress routers, beside those that join")
        .optional("receivers", &Settings::receivers, yaml::list(fixed_receiver()),
                  "Fixed receivers, beside those that join")
        .optional("timers", &Settings::timers, query_timers(), "IGMP and MLD on the edge interfaces")
        .optional("strict-ssm", &Settings::strict_ssm, yaml::boolean(),
                  "Refuse joins in 232/8 and ff3x::/32 that name no source. Default: true")
        .optional("max-groups-per-interface", &Settings::max_groups_per_interface, limit, "Default: 16384")
        .optional("max-groups", &Settings::max_groups, limit,
                  "On all edge interfaces together. Default: 32768")
        .optional("overlay", &Settings::overlay, overlay_section(),
                  "How joins cross the domain. Default: true")
        .type()
        .checked(check_edge);
}

}  // namespace bierd::config
