#include "config/isis_section.h"

#include <algorithm>

#include "base/text.h"
#include "config/keys.h"
#include "config/spf_backoff_section.h"
#include "config/values.h"

namespace bierd::config {

namespace {

using yaml::Errors;
using yaml::Node;
using yaml::Type;

constexpr size_t most_isis_topologies = 32;
constexpr size_t longest_isis_hostname = 64;

/// The settings, and what is only worked into them once the whole section has been read.
struct IsisSection : isis::Settings {
    isis::Net net;
    std::vector<isis::Net> further_nets;
};

Type<isis::Net> isis_net() {
    return yaml::scalar<isis::Net>(
        "a NET such as 49.0001.1920.0000.2001.00: an area of 1 to 13 bytes, a system id of 6, and 00",
        isis::Net::parse);
}

Type<isis::Levels> isis_levels() {
    return yaml::choice<isis::Levels>(
        {{"1", isis::Levels::one}, {"2", isis::Levels::two}, {"1-2", isis::Levels::both}});
}

Type<std::set<isis::MtId>> isis_topologies() {
    return yaml::list(yaml::integer<isis::MtId>(0, isis::highest_mt_id))
        .then([](const std::vector<isis::MtId>& ids) { return std::set(ids.begin(), ids.end()); })
        .checked([](const std::set<isis::MtId>& ids, const Node& node, Errors& errors) {
            if (ids.size() > most_isis_topologies)
                errors.add(node, fmt::format("at most {} topologies are allowed", most_isis_topologies));
        });
}

Type<isis::PerFamily<bool>> isis_families() {
    return yaml::list(address_family())
        .checked([](const std::vector<Family>& families, const Node& node, Errors& errors) {
            if (families.empty()) errors.add(node, "give ipv4, ipv6 or both");
        })
        .then([](const std::vector<Family>& families) {
            isis::PerFamily<bool> enabled;
            for (const Family family : families) enabled[family] = true;
            return enabled;
        });
}

Type<std::string> isis_hostname() {
    return yaml::scalar<std::string>(
        fmt::format("a name of 1 to {} printable bytes", longest_isis_hostname), [](const std::string& name) {
            const bool fits =
                !name.empty() && name.size() <= longest_isis_hostname && printable(name) == name;
            return fits ? std::optional(name) : std::nullopt;
        });
}

yaml::Record<isis::Key> isis_key() {
    using isis::Key;
    const auto algorithm = yaml::choice<Hash>({{"hmac-md5", Hash::md5},
                                               {"hmac-sha-1", Hash::sha1},
                                               {"hmac-sha-224", Hash::sha224},
                                               {"hmac-sha-256", Hash::sha256},
                                               {"hmac-sha-384", Hash::sha384},
                                               {"hmac-sha-512", Hash::sha512}},
                                              {{"md5", "IS-IS uses MD5 as an HMAC: write hmac-md5"}});
    return yaml::Record<Key>()
        .optional("id", &Key::id, yaml::integer<uint16_t>(0, 65535),
                  "Sent with each packet, except by hmac-md5. Default: 0")
        .optional("algorithm", &Key::algorithm, algorithm, "Default: hmac-sha-256");
}

Type<isis::Keys> isis_keys() {
    struct Authentication {
        isis::Keys keys;
        std::optional<uint32_t> send_key;
    };
    return yaml::Record<Authentication>()
        .required("keys", &Authentication::keys, key_list(isis_key()), "All are accepted")
        .optional("send-key", &Authentication::send_key, yaml::integer<uint16_t>(0, 65535),
                  "The id of the key to send with. Default: the first")
        .type()
        .checked([](Authentication& read, const Node& node, Errors& errors) {
            check_send_key(read.keys, read.send_key, node, errors);
            std::ranges::stable_partition(read.keys,
                                          [&](const isis::Key& key) { return key.id == read.send_key; });
        })
        .then([](const Authentication& read) { return read.keys; });
}

Type<isis::InterfaceSettings> isis_interface() {
    using isis::NetworkType;
    using Interface = isis::InterfaceSettings;
    using std::chrono::seconds;
    const auto network = yaml::choice<NetworkType>(
        {{"broadcast", NetworkType::broadcast}, {"point-to-point", NetworkType::point_to_point}});
    return yaml::Record<Interface>()
        .optional("passive", &Interface::passive, yaml::boolean(),
                  "Advertise its subnets, but form no adjacency. Default: false")
        .optional("network", &Interface::network, network, "Default: broadcast")
        .optional("level", &Interface::levels, isis_levels(), "Default: the router's")
        .optional("metric", &Interface::metric, yaml::integer<uint32_t>(1, 0xff'fffe), "Default: 10")
        .optional("priority", &Interface::priority, yaml::integer<uint8_t>(0, 127),
                  "The highest on a LAN is the DIS. Default: 64")
        .optional("hello-interval", &Interface::hello_interval, yaml::integer<seconds>(1, 600),
                  "Seconds between Hellos. Default: 10")
        .optional("hello-multiplier", &Interface::hello_multiplier, yaml::integer<uint8_t>(2, 100),
                  "The holding time, in Hello intervals. Default: 4")
        .optional("hello-padding", &Interface::hello_padding, yaml::boolean(),
                  "Pad Hellos to the MTU, so that a mismatch shows. Default: true")
        .optional("csnp-interval", &Interface::csnp_interval, yaml::integer<seconds>(1, 600),
                  "Seconds between the CSNPs of the DIS. Default: 10")
        .optional("topologies", &Interface::topologies, isis_topologies(),
                  "The MT-IDs that the link is in. Default: all of the router's")
        .optional("authentication", &Interface::keys, isis_keys(), "The keys for Hellos. Default: none")
        .optional("bfd", &Interface::bfd, bfd_timers(), "Watch each neighbour with BFD. Default: false")
        .refused("cost", "IS-IS calls it 'metric'")
        .refused("dead-interval", "the holding time is 'hello-interval' times 'hello-multiplier'")
        .refused("area", "an IS-IS router is in one area as a whole, which 'net' names")
        .type();
}

void complete_isis_section(IsisSection& section, const Node& node, Errors& errors) {
    section.system_id = section.net.system;
    section.areas = {section.net.area};
    for (size_t i = 0; i < section.further_nets.size(); ++i) {
        const isis::Net& net = section.further_nets[i];
        const Node& place = node["further-nets"][i];
        if (net.system != section.system_id)
            errors.add(place, "every NET of a router needs the same system id");
        if (std::ranges::count(section.areas, net.area) == 0) section.areas.push_back(net.area);
        if (section.areas.size() > isis::max_area_addresses)
            errors.add(place, "a router has at most 3 areas");
    }
    for (const auto& [name, interface] : section.interfaces) {
        if (common(interface.levels, section.levels) != isis::Levels::none) continue;
        errors.add(node["interfaces"][name]["level"],
                   fmt::format("the router runs level {} only, so {} cannot run level {}", section.levels,
                               name, interface.levels));
    }
}

}  // namespace

Type<isis::Settings> isis_section() {
    using isis::Leak;
    using isis::Settings;
    using std::chrono::seconds;
    const auto keys_of = [](isis::Level level) {
        return [level](Settings& settings) -> isis::Keys& { return settings.keys[level]; };
    };
    const auto leak =
        yaml::choice<Leak>({{"none", Leak::none}, {"bfr-prefixes", Leak::bfr_prefixes}, {"all", Leak::all}});
    return yaml::Record<IsisSection>()
        .required("net", &IsisSection::net, isis_net(), "The area and the system id")
        .optional("further-nets", &IsisSection::further_nets, yaml::list(isis_net()),
                  "Up to two more names for the area, for renumbering it")
        .optional("level", &Settings::levels, isis_levels(), "Default: 2")
        .optional("hostname", &Settings::hostname, isis_hostname(), "Default: the machine's")
        .optional("address-families", &Settings::families, isis_families(), "Default: [ipv4, ipv6]")
        .optional("topologies", &Settings::topologies, isis_topologies(),
                  "MT-IDs beside 0 and those of the sub-domains. With 2, IPv6 is routed in that one")
        .optional("overload", &Settings::overload, yaml::boolean(),
                  "Keep transit traffic away. Default: false")
        .optional("leak-into-level-1", &Settings::leak, leak,
                  "Which level 2 routes a level 1-2 router passes down. Default: bfr-prefixes")
        .optional("lsp-mtu", &Settings::lsp_mtu, yaml::integer<uint16_t>(512, 9000),
                  "The size of our largest LSP, in bytes. Default: 1492")
        .optional("lsp-lifetime", &Settings::lsp_lifetime, yaml::integer<seconds>(350, 65535),
                  "Seconds. LSPs are refreshed within three quarters of it. Default: 1200")
        .optional("restart-time", &Settings::restart_time, yaml::integer<seconds>(1, 300),
                  "Seconds for which neighbours wait in a planned restart. Default: 60")
        .optional("area-authentication", keys_of(isis::Level::one), isis_keys(),
                  "The keys for level 1 LSPs and sequence numbers PDUs. Default: none")
        .optional("domain-authentication", keys_of(isis::Level::two), isis_keys(),
                  "The same for level 2. Default: none")
        .optional("spf-delay", &Settings::spf_delays, spf_backoff_section(), "When SPF runs (RFC 8405)")
        .optional("code-points", &Settings::code_points, code_points(bier::Protocol::isis),
                  "The type numbers of the BIER sub-TLVs")
        .optional("interfaces", &Settings::interfaces, yaml::named(interface_name(), isis_interface()),
                  "By name")
        .refused("metric-style", "metrics are always wide (RFC 5305)")
        .type()
        .checked(complete_isis_section)
        .then([](const IsisSection& section) { return Settings(section); });
}

}  // namespace bierd::config
