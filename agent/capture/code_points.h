#pragma once

#include "base/result.h"
#include "bier/advertisement.h"

namespace bierd::capture {

struct CodePoints {
    bier::CodePoints ospfv2 = bier::default_code_points(bier::Protocol::ospfv2);
    bier::CodePoints ospfv3 = bier::default_code_points(bier::Protocol::ospfv3);
    bier::CodePoints isis = bier::default_code_points(bier::Protocol::isis);

    /// "ospfv3.bier=9,ospfv3.mpls=10". The others keep their defaults.
    static Result<CodePoints> parse(std::string_view text);
};

}  // namespace bierd::capture
