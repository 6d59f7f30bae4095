#pragma once

#include <cstdint>
#include <string>

namespace bierd::bier {

/// What can be wrong with a BIER advertisement.
enum class Fault : uint8_t {
    malformed,
    not_a_host_prefix,
    not_a_node_address,
    sub_domain_twice,
    mt_id_invalid,
    mt_id_mismatch,
    bar_mismatch,
    ipa_mismatch,
    bsl_twice,
    bsl_illegal,
    range_too_long,
    reserved_label,
    ranges_overlap,
    duplicate_bfr_id,
};

/// The name under which it is counted and reported.
std::string to_string(Fault fault);

}  // namespace bierd::bier
