// What SPF shows to be wrong with the BFR-prefixes of other routers, for `bierctl doctor`.
#pragma once

#include "ospf/bier_index.h"

namespace bierd::ospf {

struct BierFindings {
    /// By border router, one of the BFR-prefixes that it leads to without BIER, though another router has it.
    std::map<RouterId, IpPrefix> hidden;
    /// By border router, one of the BFR-prefixes that it summarises and that the backbone does not lead to.
    std::map<RouterId, IpPrefix> cut_off;
    /// By border router that is not known as a BFR, two BFR-prefixes that it seems to have put its labels on.
    std::map<RouterId, std::pair<IpPrefix, IpPrefix>> relabelled;
    /// The BFR-prefixes of more than one BFR, with the routers that advertise them.
    std::map<IpPrefix, std::set<RouterId>> duplicates;
};

BierFindings examine_bier(const Instance& instance, const BierIndex& bier,
                          std::span<const RoutingTable> tables);

}  // namespace bierd::ospf
