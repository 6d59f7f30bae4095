// The sub-TLVs of a prefix: its attribute flags (RFC 7794), and BIER Info (RFC 8401) with the MPLS and the
// non-MPLS encapsulation.
#pragma once

#include "isis/wire/reach.h"

namespace bierd::isis {

/// Fills in the flags and the advertisements.
void read_sub_tlvs(IpReach& reach, const bier::CodePoints& code_points, std::vector<Error>& faults);

/// The entries for one of our own BFR-prefixes: one for each topology, and more where one cannot hold all.
std::vector<IpReach> bfr_prefix_entries(const bier::Announcement& announcement, uint32_t metric,
                                        const bier::CodePoints& code_points);

/// The sub-TLVs for passing a prefix on to the other level: all of them (RFC 8401 §4.2), with the R flag.
Bytes readvertised_sub_tlvs(const IpReach& reach);

}  // namespace bierd::isis
