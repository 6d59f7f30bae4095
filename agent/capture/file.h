#pragma once

#include <filesystem>

#include "capture/code_points.h"
#include "capture/findings.h"

namespace bierd::capture {

/// Reads a pcap or pcapng file. "-" is the standard input.
Result<Findings> read_file(const std::filesystem::path& path, const CodePoints& code_points = {});

}  // namespace bierd::capture
