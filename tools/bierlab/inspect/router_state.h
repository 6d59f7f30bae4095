// What a lab's routers say about themselves.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "bierlab/run/lab.h"
#include "bierlab/system/failure.h"

namespace bierd::lab {

/// A router that is not running, or cannot be understood.
class NoAnswer : public Failure {
public:
    using Failure::Failure;
};

/// A sub-domain as the router's file has it now.
struct Membership {
    unsigned sub_domain = 0;
    std::string underlay;
    IpAddress prefix;
    unsigned bfr_id = 0;
    std::vector<unsigned> bsls;  ///< The first is used for imposition.
};

struct NextHop {
    IpAddress neighbor;  ///< The far end, if it is a tunnel.
    std::string interface;
    bool tunnel = false;
    bool resolved = false;
};

struct BiftEntry {
    unsigned sub_domain = 0;
    unsigned bsl = 0;
    unsigned bfr_id = 0;
    std::vector<NextHop> next_hops;
    bool local = false;  ///< The router's own BFR-id.
};

std::vector<Membership> memberships(const Lab& lab, const Node& node);
bool is_ready(const Lab& lab, const Node& router);
/// The number of complete adjacencies of the lab's underlay on each interface.
std::map<std::string, size_t> adjacencies(const Lab& lab, const Node& router);
/// For each sub-domain and BFR-prefix that the router has heard of: whether it ignores the advertisement.
std::map<std::pair<unsigned, IpAddress>, bool> known_bfrs(const Lab& lab, const Node& router);
std::vector<BiftEntry> bift_entries(const Lab& lab, const Node& router);
/// The interfaces of each route in the kernel, for the family of the BFR-prefixes. Any kind of router.
std::map<IpPrefix, std::set<std::string>> kernel_routes(const Lab& lab, const Node& router);

}  // namespace bierd::lab
