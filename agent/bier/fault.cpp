#include "bier/fault.h"

namespace bierd::bier {

std::string to_string(Fault fault) {
    switch (fault) {
        case Fault::malformed: return "malformed";
        case Fault::not_a_host_prefix: return "not-a-host-prefix";
        case Fault::not_a_node_address: return "not-a-node-address";
        case Fault::sub_domain_twice: return "sub-domain-twice";
        case Fault::mt_id_invalid: return "mt-id-invalid";
        case Fault::mt_id_mismatch: return "mt-id-mismatch";
        case Fault::bar_mismatch: return "bar-mismatch";
        case Fault::ipa_mismatch: return "ipa-mismatch";
        case Fault::bsl_twice: return "bsl-twice";
        case Fault::bsl_illegal: return "bsl-illegal";
        case Fault::range_too_long: return "range-too-long";
        case Fault::reserved_label: return "reserved-label";
        case Fault::ranges_overlap: return "ranges-overlap";
        case Fault::duplicate_bfr_id: break;
    }
    return "duplicate-bfr-id";
}

}  // namespace bierd::bier
