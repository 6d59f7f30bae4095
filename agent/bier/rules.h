// How the protocols differ in what a fault discards.
#pragma once

#include <string_view>

#include "bier/types.h"

namespace bierd::bier {

enum class Discard : uint8_t {
    encapsulations,  ///< Those of the faulty type.
    advertisement,
    everything,  ///< All that the router, or in BGP the attribute, advertises.
};

struct Rules {
    std::string_view bier_section;
    std::string_view mpls_section;
    std::string_view non_mpls_section;
    std::string_view topology_section;
    std::string_view algorithm_section;
    std::string_view duplicate_id_section;
    std::string_view one_prefix_section = "RFC 8279 §2";
    Discard mpls_bsl_twice;
    Discard labels_overlap;
    Discard sub_domain_twice;
    uint16_t highest_mt_id;
    bool reserved_labels_are_faults;
    bool duplicate_id_discards_bfr;
};

const Rules& rules_of(Protocol protocol);

}  // namespace bierd::bier
