#pragma once

#include <string>

namespace bierd::bierctl {

/// Prints what a capture file says about BIER, and returns the exit code.
int decode(const std::string& file, const std::string& code_points, bool json);

}  // namespace bierd::bierctl
