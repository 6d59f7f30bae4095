#include "config/bgp_section.h"

#include <set>

#include "bgp/wire/as_path.h"
#include "config/bgp_prefix_list.h"
#include "config/secrets.h"
#include "config/values.h"

namespace bierd::config {
namespace {

using yaml::Errors;
using yaml::Node;
using yaml::Record;
using yaml::Type;

/// A neighbour or a group as it is written, before the names in it are looked up.
struct BgpNeighborEntry : bgp::NeighborSettings {
    std::optional<std::string> group;
    std::optional<std::string> import_name;
    std::optional<std::string> export_name;
};

struct BgpSectionEntry : bgp::Settings {
    std::vector<BgpNeighborEntry> entries;
    std::map<std::string, BgpNeighborEntry> groups;
    std::map<std::string, std::vector<bgp::PrefixRule>> prefix_lists;
};

Type<uint32_t> bgp_as_number() {
    return yaml::integer<uint32_t>(1, UINT32_MAX - 1)
        .checked([](uint32_t as, const Node& node, Errors& errors) {
            if (as == bgp::as_trans) errors.add(node, fmt::format("AS {} is reserved (RFC 6793 §9)", as));
        });
}

Type<bgp::AddressFamilies> bgp_families() {
    std::vector<std::pair<std::string, bgp::AddressFamily>> names;
    for (const bgp::AddressFamily family : bgp::supported_families())
        names.emplace_back(to_string(family), family);
    return yaml::list(yaml::choice(names))
        .then([](const auto& list) { return bgp::AddressFamilies(list.begin(), list.end()); })
        .checked([](const bgp::AddressFamilies& families, const Node& node, Errors& errors) {
            if (families.empty()) errors.add(node, "give at least one address family");
        });
}

Type<std::chrono::seconds> bgp_hold_time() {
    return yaml::integer<std::chrono::seconds>(0, UINT16_MAX)
        .checked([](auto time, const Node& node, Errors& errors) {
            if (time.count() == 1 || time.count() == 2)
                errors.add(node, "hold-time is 0 or at least 3 (RFC 4271 §4.2)");
        });
}

/// The keys that a group can give to its members.
Record<BgpNeighborEntry> bgp_shared_keys(const BgpNeighborEntry& defaults) {
    using Entry = BgpNeighborEntry;
    const auto flag = yaml::boolean();
    return Record<Entry>(defaults)
        .optional("as", &Entry::as, bgp_as_number(), "The neighbour's AS number")
        .optional("bier", &Entry::bier, flag,
                  "Send and accept the BIER attribute. Default: true for IBGP only")
        .optional("bier-nexthop-self", &Entry::bier_nexthop_self, flag,
                  "Put our BFR-prefix and ranges into the BIER attributes that we pass on. Default: true")
        .optional("route-reflector-client", &Entry::route_reflector_client, flag,
                  "Reflect IBGP routes to and from it. Default: false")
        .optional("next-hop-self", &Entry::next_hop_self, flag,
                  "Be the next hop of routes sent by IBGP. Default: of all but reflected ones")
        .optional("local-preference", &Entry::local_preference, yaml::integer<uint32_t>(0, UINT32_MAX),
                  "Given to its routes. Default: as received, or 100")
        .optional("import", &Entry::import_name, yaml::text(),
                  "The prefix list for its routes. Default: all pass")
        .optional("export", &Entry::export_name, yaml::text(),
                  "The prefix list for routes to it. Default: all pass")
        .optional("prefix-limit", &Entry::prefix_limit, yaml::integer<uint32_t>(1, 1'000'000),
                  "More prefixes than this end the session. Default: 200000")
        .optional("bfd", &Entry::bfd, bfd_timers(), "Watch a neighbour on a link with BFD. Default: false")
        .optional("families", &Entry::families, bgp_families(), "The address families to offer. Default: all")
        .optional("hold-time", &Entry::hold_time, bgp_hold_time(),
                  "Seconds of silence that end the session. Default: 90")
        .optional("passive", &Entry::passive, flag, "Only wait for it to connect. Default: false")
        .optional("local-address", &Entry::local_address, unicast_address(),
                  "Our end of the session. Default: the link's address, or else the BFR-prefix")
        .optional("multihop", &Entry::multihop, yaml::integer<uint8_t>(1, 255),
                  "The TTL of the session. Default: 1 for EBGP, 255 for IBGP")
        .optional("secret", &Entry::secret, secret(), "The TCP MD5 key. Default: none")
        .optional("secret-file", &Entry::secret, secret_file(), "A file that holds the TCP MD5 key");
}

void check_bgp_secret(const BgpNeighborEntry& entry, const Node& node, Errors& errors) {
    constexpr size_t longest_md5_key = 80;  // TCP_MD5SIG_MAXKEYLEN
    if (node.find("secret") == nullptr && node.find("secret-file") == nullptr) return;
    require_one_secret(node, errors);
    if (entry.secret->bytes.size() > longest_md5_key) {
        errors.add(node["secret"], fmt::format("a TCP MD5 key has at most {} bytes", longest_md5_key));
    }
}

Type<BgpNeighborEntry> bgp_neighbor(const BgpNeighborEntry& defaults) {
    using Entry = BgpNeighborEntry;
    return bgp_shared_keys(defaults)
        .required("address", &Entry::address, unicast_address(), "The neighbour's end of the session")
        .optional("interface", &Entry::interface, interface_name(), "The link of a link-local address")
        .optional("group", &Entry::group, yaml::text(),
                  "The group whose keys it takes, unless it has its own")
        .type()
        .checked(check_bgp_secret);
}

Type<bgp::RestartSettings> bgp_graceful_restart() {
    using bgp::RestartSettings;
    const auto seconds = yaml::integer<std::chrono::seconds>(1, 4095);
    return yaml::short_or_long(
        yaml::boolean().then([](bool enabled) { return RestartSettings{.enabled = enabled}; }),
        Record<RestartSettings>()
            .optional("restart-time", &RestartSettings::restart_time, seconds,
                      "Seconds for which neighbours keep our routes. Default: 120")
            .optional("stale-time", &RestartSettings::stale_time, seconds,
                      "Seconds that a neighbour has to send its routes again, once it is back. Default: 360")
            .optional("selection-deferral", &RestartSettings::selection_deferral, seconds,
                      "Seconds that we wait for all neighbours after a restart. Default: 30")
            .type());
}

void check_bgp_neighbor(const bgp::NeighborSettings& neighbor, uint32_t our_as, const Node& node,
                        Errors& errors) {
    if (neighbor.address.is_ipv6_link_local() == neighbor.interface.empty()) {
        errors.add(node["interface"],
                   "a neighbour has 'interface' if, and only if, its address is IPv6 link-local");
    }
    if (neighbor.local_address && neighbor.local_address->family() != neighbor.address.family()) {
        errors.add(node["local-address"], "local-address and address are of different families");
    }
    if (neighbor.as == 0) {
        errors.add(node, "the key 'as' is missing");
    } else if (neighbor.route_reflector_client && neighbor.as != our_as) {
        errors.add(node["route-reflector-client"],
                   "only a neighbour in our own AS can be a route reflector client");
    }
}

void look_up_prefix_lists(const BgpSectionEntry& section, BgpNeighborEntry& entry, const Node& node,
                          Errors& errors) {
    const auto look_up = [&](const char* key, const std::optional<std::string>& name, auto& list) {
        if (!name || node.find(key) == nullptr) return;
        if (const auto found = section.prefix_lists.find(*name); found != section.prefix_lists.end()) {
            list = bgp::PrefixList{found->second};
        } else {
            errors.add(node[key], fmt::format("there is no prefix list named '{}'", *name));
        }
    };
    look_up("import", entry.import_name, entry.import_list);
    look_up("export", entry.export_name, entry.export_list);
}

void resolve_bgp_names(BgpSectionEntry& section, const Node& node, Errors& errors) {
    if (section.entries.size() > bgp::max_neighbors) {
        return errors.add(node["neighbors"],
                          fmt::format("there may be at most {} neighbours", bgp::max_neighbors));
    }
    if (const Node* groups = node.find("groups")) {
        for (const Node& group : groups->children) {
            look_up_prefix_lists(section, section.groups.at(group.key), group, errors);
        }
    }
    std::set<std::string> names;
    for (size_t index = 0; index < section.entries.size(); ++index) {
        BgpNeighborEntry& entry = section.entries[index];
        const Node& place = node["neighbors"][index];
        if (entry.group) {
            const auto group = section.groups.find(*entry.group);
            if (group == section.groups.end()) {
                errors.add(place["group"], fmt::format("there is no group named '{}'", *entry.group));
                continue;
            }
            // Read again, with the group in place of the defaults.
            entry = bgp_neighbor(group->second).read(place, errors).value_or(entry);
        }
        look_up_prefix_lists(section, entry, place, errors);
        check_bgp_neighbor(entry, section.as, place, errors);
        if (!names.insert(name_of(entry)).second) {
            errors.add(place["address"], fmt::format("the neighbour {} is given twice", name_of(entry)));
        }
        section.neighbors.push_back(entry);
    }
}

}  // namespace

Type<bgp::Settings> bgp_section() {
    using Section = BgpSectionEntry;
    const auto cluster_id = yaml::scalar<RouterId>("a dotted quad", RouterId::parse);
    return Record<Section>()
        .required("as", &Section::as, bgp_as_number(), "This router's AS number")
        .optional("interfaces", &Section::interfaces, yaml::list(interface_name()),
                  "Where BIER packets are accepted")
        .optional("neighbors", &Section::entries, yaml::list(bgp_neighbor({})), "The BGP sessions")
        .optional("groups", &Section::groups,
                  yaml::named(yaml::text(), bgp_shared_keys({}).type().checked(check_bgp_secret)),
                  "Keys that several neighbours share, by name")
        .optional("prefix-lists", &Section::prefix_lists,
                  yaml::named(yaml::text(), yaml::list(bgp_prefix_rule())),
                  "Lists of rules, by name. The first rule that matches decides, and the rest is denied")
        .optional("networks", &Section::networks, yaml::list(bgp_network()),
                  "Prefixes to announce beside the BFR-prefixes")
        .optional("cluster-id", &Section::cluster_id, cluster_id,
                  "Of a route reflector. Default: the router id")
        .optional("max-paths", &Section::max_paths, yaml::integer<uint8_t>(1, 64),
                  "How many equal paths are used. Default: 64")
        .optional("graceful-restart", &Section::graceful_restart, bgp_graceful_restart(),
                  "Keep routes across restarts, ours and the neighbours'. Default: true")
        .refused("confederation", "BGP confederations are not supported; use route reflection or EBGP")
        .type()
        .checked(resolve_bgp_names)
        .then([](const bgp::Settings& settings) { return settings; });
}

}  // namespace bierd::config
