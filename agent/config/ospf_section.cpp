#include "config/ospf_section.h"

#include <algorithm>

#include "base/text.h"
#include "config/keys.h"
#include "config/spf_backoff_section.h"
#include "config/values.h"

namespace bierd::config {
namespace ospf_types {
namespace {

using ospf::InterfaceSettings;
using ospf::Settings;
using yaml::Errors;
using yaml::integer;
using yaml::Node;
using yaml::Record;
using yaml::Type;

constexpr size_t longest_md5_secret = 16;
constexpr const char* no_virtual_links = "virtual links are not supported: attach each area to the backbone";

Type<std::chrono::seconds> seconds(int64_t min, int64_t max) {
    return integer<std::chrono::seconds>(min, max);
}

Type<ospf::AreaId> area_id() {
    const auto parse = [](const std::string& text) -> std::optional<ospf::AreaId> {
        if (const auto quad = ospf::AreaId::parse(text)) return quad;
        if (const auto number = parse_number<uint32_t>(text)) return ospf::AreaId{*number};
        return std::nullopt;
    };
    auto type = yaml::scalar<ospf::AreaId>("an area, as a number or a dotted quad", parse);
    type.schema = {.kind = yaml::Schema::Kind::either,
                   .children = {yaml::whole_number(0, UINT32_MAX).schema, type.schema}};
    return type;
}

Record<ospf::Key> key(bool version_2) {
    std::vector<std::pair<std::string, Hash>> algorithms{{"hmac-sha-1", Hash::sha1},
                                                         {"hmac-sha-256", Hash::sha256},
                                                         {"hmac-sha-384", Hash::sha384},
                                                         {"hmac-sha-512", Hash::sha512}};
    std::map<std::string, std::string> refused;
    if (version_2) {
        algorithms.emplace_back("md5", Hash::md5);
    } else {
        refused["md5"] = "OSPFv3 has no MD5 authentication (RFC 7166 §4.3): use hmac-sha-256";
    }
    return Record<ospf::Key>()
        .required("id", &ospf::Key::id, integer<uint32_t>(0, version_2 ? UINT32_MAX : UINT16_MAX),
                  "The key's number on the wire")
        .optional("algorithm", &ospf::Key::algorithm, yaml::choice(algorithms, refused),
                  "Default: hmac-sha-256");
}

Type<ospf::Authentication> authentication(bool version_2) {
    using ospf::Authentication;
    Record<Authentication> record;
    record.required("keys", &Authentication::keys, key_list(key(version_2)), "All are accepted")
        .optional("send-key", &Authentication::send_key, integer<uint32_t>(0, UINT32_MAX),
                  "The id of the key to send with. Default: the first");
    if (version_2) {
        record.optional("extended-sequence", &Authentication::extended_sequence, yaml::boolean(),
                        "Use the 64-bit sequence numbers of RFC 7474. Default: false");
    } else {
        record.refused("extended-sequence", "OSPFv3 always has 64-bit sequence numbers")
            .optional("swapped-protocol-id", &Authentication::swapped_protocol_id, yaml::boolean(),
                      "Compute digests as FRR 8.4 does, against RFC 7166. Default: false");
    }
    return record.type().checked([version_2](const Authentication& read, const Node& node, Errors& errors) {
        check_send_key(read.keys, read.send_key, node, errors);
        for (size_t i = 0; version_2 && i < read.keys.size(); ++i) {
            if (read.keys[i].algorithm == Hash::md5 && read.keys[i].secret.bytes.size() > longest_md5_secret)
                errors.add(node["keys"][i],
                           fmt::format("an MD5 secret has at most {} bytes", longest_md5_secret));
            if (read.extended_sequence && read.keys[i].algorithm == Hash::md5)
                errors.add(node["keys"][i], "extended-sequence needs an HMAC key, not md5 (RFC 7474 §5)");
            if (!read.extended_sequence && read.keys[i].id > UINT8_MAX)
                errors.add(node["keys"][i]["id"], "a key id above 255 needs extended-sequence");
        }
    });
}

Type<std::vector<ospf::TopologySettings>> topologies() {
    using ospf::TopologySettings;
    const auto mt_id = integer<uint8_t>(1, 127);
    const auto with_cost = Record<TopologySettings>()
                               .required("mt-id", &TopologySettings::mt_id, mt_id, "The topology")
                               .optional("cost", &TopologySettings::cost, integer<uint16_t>(1, 65535),
                                         "Default: the interface's")
                               .type();
    return distinct(
        yaml::short_or_long(mt_id.then([](uint8_t id) { return TopologySettings{id}; }), with_cost),
        &TopologySettings::mt_id, "topology");
}

Type<ospf::NetworkType> network_type() {
    const std::string message =
        "NBMA and point-to-multipoint networks are not supported: use broadcast or point-to-point";
    return yaml::choice<ospf::NetworkType>(
        {{"broadcast", ospf::NetworkType::broadcast}, {"point-to-point", ospf::NetworkType::point_to_point}},
        {{"nbma", message},
         {"non-broadcast", message},
         {"point-to-multipoint", message},
         {"virtual-link", no_virtual_links}});
}

Type<InterfaceSettings> interface(bool version_2) {
    Record<InterfaceSettings> record;
    record.optional("area", &InterfaceSettings::area, area_id(), "A number or a dotted quad. Default: 0")
        .optional("network", &InterfaceSettings::network, network_type(), "Default: broadcast")
        .optional("passive", &InterfaceSettings::passive, yaml::boolean(),
                  "Advertise its prefixes, but send and accept nothing. Default: false")
        .optional("cost", &InterfaceSettings::cost, integer<uint16_t>(1, 65535), "Default: 10")
        .optional("priority", &InterfaceSettings::priority, integer<uint8_t>(0, 255),
                  "In the election of the DR; 0 never stands. Default: 1")
        .optional("hello-interval", &InterfaceSettings::hello_interval, seconds(1, 16383),
                  "Seconds. Default: 10")
        .optional("dead-interval", &InterfaceSettings::dead_interval, seconds(2, 65535),
                  "Seconds. Default: four Hello intervals")
        .optional("retransmit-interval", &InterfaceSettings::retransmit_interval, seconds(1, 1800),
                  "Seconds. Default: 5")
        .optional("mtu-ignore", &InterfaceSettings::mtu_ignore, yaml::boolean(),
                  "Accept a neighbour with a larger MTU. Default: false")
        .optional("instance-id", &InterfaceSettings::instance_id, integer<uint8_t>(0, 255),
                  "Default: the section's")
        .optional("authentication", &InterfaceSettings::authentication, authentication(version_2),
                  "Default: none")
        .optional("bfd", &InterfaceSettings::bfd, bfd_timers(),
                  "Watch the neighbours with BFD. Default: false");
    if (version_2) {
        record.optional("topologies", &InterfaceSettings::topologies, topologies(),
                        "The topologies that it is in, beside the default one (RFC 4915)");
    } else {
        record.refused("topologies", "only OSPFv2 has multiple topologies");
    }
    return record.type().checked([](InterfaceSettings& read, const Node& node, Errors& errors) {
        if (node.find("dead-interval") == nullptr) read.dead_interval = 4 * read.hello_interval;
        if (read.dead_interval <= read.hello_interval)
            errors.add(node["dead-interval"], "dead-interval must be longer than hello-interval");
    });
}

Type<ospf::AreaSettings> area() {
    using ospf::AreaSettings;
    const auto is_stub =
        yaml::choice<bool>({{"normal", false}, {"stub", true}},
                           {{"nssa", "NSSAs are not supported: use a normal or a stub area"}});
    return Record<AreaSettings>()
        .required("id", &AreaSettings::id, area_id(), "A number or a dotted quad")
        .optional("type", &AreaSettings::stub, is_stub, "Default: normal")
        .optional("default-cost", &AreaSettings::default_cost, integer<uint32_t>(0, 0xfffffe),
                  "Of the default route that a border router gives a stub area. Default: 1")
        .refused("virtual-links", no_virtual_links)
        .refused("nssa", "NSSAs are not supported: use a normal or a stub area")
        .refused("ranges", "area ranges are not supported, since they would hide BFR-prefixes")
        .type()
        .checked([](const AreaSettings& read, const Node& node, Errors& errors) {
            if (read.stub && read.id == ospf::backbone)
                errors.add(node["type"], "the backbone cannot be a stub area");
        });
}

Type<ospf::RestartSettings> graceful_restart() {
    using ospf::RestartSettings;
    return Record<RestartSettings>()
        .optional("planned", &RestartSettings::planned, yaml::boolean(), "After SIGUSR1. Default: true")
        .optional("unplanned", &RestartSettings::unplanned, yaml::boolean(), "After a crash. Default: true")
        .optional("helper", &RestartSettings::helper, yaml::boolean(),
                  "Help neighbours to restart. Default: true")
        .optional("grace-period", &RestartSettings::grace_period, seconds(1, 1800), "Seconds. Default: 120")
        .type();
}

Type<ospf::LsaTimers> lsa_timers() {
    using ospf::LsaTimers;
    return Record<LsaTimers>()
        .optional("min-interval", &LsaTimers::min_interval, integer<std::chrono::milliseconds>(1, 60'000),
                  "Milliseconds between two instances of an LSA of ours. Default: 50")
        .optional("min-arrival", &LsaTimers::min_arrival, integer<std::chrono::milliseconds>(0, 60'000),
                  "Milliseconds within which a second instance of an LSA is dropped. Default: 0")
        .type();
}

// RFC 5838 §2.1
void check_instance_id(const Settings& settings, std::optional<uint8_t> id, const Node& node,
                       Errors& errors) {
    if (!id || *id >= 128) return;
    const unsigned first = settings.address_family == Family::ipv4 ? 64 : 0;
    if (*id >= first && *id < first + 32) return;
    errors.add(node["instance-id"], fmt::format("the instance IDs of {} unicast are {} to {} (RFC 5838 §2.1)",
                                                settings.address_family, first, first + 31));
}

void check_section(bool version_2, const Settings& settings, const Node& node, Errors& errors) {
    for (size_t i = 0; i < settings.areas.size(); ++i) {
        const auto is_in_area = [&](const auto& entry) { return entry.second.area == settings.areas[i].id; };
        if (std::ranges::none_of(settings.interfaces, is_in_area))
            errors.add(node["areas"][i], fmt::format("no interface is in area {}", settings.areas[i].id));
    }
    if (version_2) return;
    check_instance_id(settings, settings.instance_id, node, errors);
    for (const auto& [name, read] : settings.interfaces)
        check_instance_id(settings, read.instance_id, node["interfaces"][name], errors);
}

Type<Settings> section(bier::Protocol protocol) {
    const bool version_2 = protocol == bier::Protocol::ospfv2;
    Record<Settings> record;
    record
        .required("interfaces", &Settings::interfaces, yaml::named(interface_name(), interface(version_2)),
                  "By name")
        .optional("areas", &Settings::areas, distinct(area(), &ospf::AreaSettings::id, "area"),
                  "The areas that are not normal ones")
        .optional("instance-id", &Settings::instance_id, integer<uint8_t>(0, 255),
                  version_2 ? "RFC 6549. Default: 0" : "Default: 0, or 64 for IPv4")
        .optional("stub-router", &Settings::stub_router, yaml::boolean(),
                  "Carry transit traffic only as a last resort (RFC 6987). Default: false")
        .optional("max-lsas", &Settings::max_lsas, integer<uint32_t>(16, 5'000'000),
                  "The most LSAs in one area, on one link or of AS scope. Default: 200000")
        .optional("graceful-restart", &Settings::graceful_restart, graceful_restart(),
                  "RFC 3623 and RFC 5187")
        .optional("lsa-timers", &Settings::lsa_timers, lsa_timers(), "How fast LSAs may change")
        .optional("spf-delay", &Settings::spf_delays, spf_backoff_section(), "SPF back-off (RFC 8405)")
        .optional("code-points", &Settings::code_points, code_points(protocol),
                  "The types of the BIER sub-TLVs")
        .refused("virtual-links", no_virtual_links);
    if (version_2) {
        record.refused("address-family", "OSPFv2 carries only IPv4")
            .refused("extended-lsas", "only OSPFv3 has extended LSAs");
    } else {
        record
            .optional("address-family", &Settings::address_family, address_family(),
                      "Of the routes and BFR-prefixes (RFC 5838). Default: ipv6")
            .optional("extended-lsas", &Settings::full_extended_lsas,
                      yaml::choice<bool>({{"sparse", false}, {"full", true}}),
                      "Whether they carry only BIER, or routing too (RFC 8362 §6). Default: sparse");
    }
    return record.type().checked([version_2](const Settings& settings, const Node& node, Errors& errors) {
        check_section(version_2, settings, node, errors);
    });
}

}  // namespace
}  // namespace ospf_types

yaml::Type<ospf::Settings> ospf_section(bier::Protocol protocol) {
    return ospf_types::section(protocol);
}

}  // namespace bierd::config
