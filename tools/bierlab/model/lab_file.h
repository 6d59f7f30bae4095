#pragma once

#include <filesystem>
#include <string>

#include "bierlab/model/topology.h"

namespace bierd::lab {

/// Names become file names and words in configurations, so they are letters, digits, '-' and '_'.
bool is_valid_name(std::string_view name);

/// As yaml::read_bytes(), but throws a BadInput.
std::string read_lab_file(const std::filesystem::path& file);

/// Both throw a BadInput with a line "FILE:LINE:COLUMN: message" for every error.
Topology load_lab(const std::filesystem::path& file);
Topology parse_lab(std::string_view text, const std::filesystem::path& file = "lab.yaml");

std::string lab_schema();

}  // namespace bierd::lab
