// What the edge leaves for the next process.
#pragma once

#include "edge/terms.h"

namespace bierd::edge {

/// Edge interfaces, by name and family.
using Roles = std::set<std::pair<std::string, Family>>;

/// A line "FAMILY INTERFACE" for each link on which this router is the forwarder.
inline constexpr const char* roles_record = "edge";
/// A line "SUB-DOMAIN BFR-ID" for each BFER that takes part in the overlay.
inline constexpr const char* participants_record = "overlay";

Roles read_roles(const std::string& record);
std::set<Bfer> read_participants(const std::string& record);
/// Nothing for an empty set.
std::optional<std::string> record_of(const Roles& roles);
std::optional<std::string> record_of(const std::set<Bfer>& participants);

}  // namespace bierd::edge
