// The configuration of each kind of router in a lab.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "bierlab/model/topology.h"

namespace bierd::lab {

/// The router file of every bierd, by the node's index; empty for other nodes. Files that the lab names
/// count from `directory`.
std::vector<yaml::Node> bierd_configs(const Topology& lab, const std::filesystem::path& directory = {});

/// The same for a lab that was read from `file`. Throws a BadInput that points into it if bierd would refuse
/// one.
std::vector<yaml::Node> checked_bierd_configs(const Topology& lab, const std::filesystem::path& file);

/// The FRR daemon that speaks the lab's underlay, and its configuration.
std::string frr_daemon(const Topology& lab);
std::string frr_config(const Topology& lab, const Node& router);

std::string bird_config(const Topology& lab, const Node& router);

}  // namespace bierd::lab
