// The router file.
#pragma once

#include <expected>
#include <filesystem>
#include <map>
#include <optional>

#include "bgp/settings.h"
#include "bier/sub_domain.h"
#include "config/metrics_section.h"
#include "dataplane/settings.h"
#include "edge/settings.h"
#include "isis/settings.h"
#include "ospf/settings.h"
#include "static/settings.h"
#include "yaml/type.h"

namespace bierd::config {

struct Config {
    RouterId router_id;
    std::vector<bier::SubDomain> sub_domains;
    std::optional<ospf::Settings> ospfv2;
    std::optional<ospf::Settings> ospfv3;
    std::optional<isis::Settings> isis;
    std::optional<bgp::Settings> bgp;
    std::optional<static_underlay::Settings> static_underlay;
    edge::Settings edge;
    dataplane::Settings dataplane;
    std::optional<Endpoint> metrics_listen;

    bool operator==(const Config&) const = default;
};

/// Each value of a file as written, by a path such as "sub-domains[0].bfr-id".
using Outline = std::map<std::string, std::string>;

struct File {
    Config config;
    Outline outline;
};

yaml::Type<Config> router_file();

/// The interfaces that some underlay lists as not passive.
std::vector<std::string> interfaces_in_domain(const Config& config);

/// Every error, as "FILE:LINE:COLUMN: message".
using ErrorLines = std::vector<std::string>;
std::expected<File, ErrorLines> load(const std::filesystem::path& path);
std::expected<File, ErrorLines> parse(std::string_view text, const std::filesystem::path& path);

/// Lines that begin with "+", "-" or "~". No secret is shown.
std::vector<std::string> describe_changes(const File& before, const File& after);

}  // namespace bierd::config
