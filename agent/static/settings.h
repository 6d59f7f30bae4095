#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bier/advertisement.h"
#include "underlay/bfd_request.h"

namespace bierd::static_underlay {

struct Neighbor {
    bier::SubDomainId sub_domain;
    IpPrefix bfr_prefix;
    std::string interface;
    IpAddress via;
    std::vector<bier::Encapsulation> encapsulations;
    std::vector<bier::BfrId> bfr_ids;
    bool tunnel = false;  ///< `via` is a router on the way, not the neighbour itself.
    std::optional<underlay::BfdTimers> bfd;

    bool operator==(const Neighbor&) const = default;
};

struct Settings {
    std::vector<Neighbor> neighbors;
    /// Further interfaces inside the domain, on which packets only arrive.
    std::vector<std::string> interfaces;

    bool operator==(const Settings&) const = default;
};

inline std::vector<std::string> domain_interfaces(const Settings& settings) {
    std::vector<std::string> names = settings.interfaces;
    for (const Neighbor& neighbor : settings.neighbors) names.push_back(neighbor.interface);
    return names;
}

}  // namespace bierd::static_underlay
