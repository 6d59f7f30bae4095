#include "bier/rules.h"

namespace bierd::bier {
namespace {

constexpr Rules ospfv2_rules{.bier_section = "RFC 8444 §2.1",
                             .mpls_section = "RFC 8444 §2.2",
                             .non_mpls_section = "draft-ietf-bier-lsr-non-mpls-extensions §3.2",
                             .topology_section = "RFC 8444 §2.1",
                             .algorithm_section = "RFC 8444 §2.1, RFC 9272 §3",
                             .duplicate_id_section = "RFC 8279 §5",
                             .one_prefix_section = "RFC 8444 §2.1",
                             .mpls_bsl_twice = Discard::advertisement,
                             .labels_overlap = Discard::everything,
                             .sub_domain_twice = Discard::advertisement,
                             .highest_mt_id = 127};  // RFC 4915 §3.7

constexpr Rules ospfv3_rules{.bier_section = "draft-ietf-bier-ospfv3-extensions §2.1",
                             .mpls_section = "draft-ietf-bier-ospfv3-extensions §2.2",
                             .non_mpls_section = "draft-ietf-bier-lsr-non-mpls-extensions §3.3",
                             .topology_section = "draft-ietf-bier-ospfv3-extensions §2.1",
                             .algorithm_section = "draft-ietf-bier-ospfv3-extensions §2.1, RFC 9272 §3",
                             .duplicate_id_section = "RFC 8279 §5",
                             .one_prefix_section = "draft-ietf-bier-ospfv3-extensions §2.1",
                             .mpls_bsl_twice = Discard::encapsulations,
                             .labels_overlap = Discard::encapsulations,
                             .sub_domain_twice = Discard::advertisement,
                             .highest_mt_id = 127};

constexpr Rules isis_rules{.bier_section = "RFC 8401 §6.1",
                           .mpls_section = "RFC 8401 §6.2",
                           .non_mpls_section = "draft-ietf-bier-lsr-non-mpls-extensions §3.1",
                           .topology_section = "RFC 8401 §5.1",
                           .algorithm_section = "RFC 8401 §6.1, RFC 9272 §3",
                           .duplicate_id_section = "RFC 8401 §5.2",
                           .mpls_bsl_twice = Discard::advertisement,
                           .labels_overlap = Discard::everything,
                           .sub_domain_twice = Discard::advertisement,
                           .highest_mt_id = 4095,  // RFC 5120 §7.1
                           .reserved_labels_are_faults = true};

constexpr Rules bgp_rules{.bier_section = "RFC 9793 §3",
                          .mpls_section = "RFC 9793 §3.1",
                          .non_mpls_section = "RFC 9793 §3.2",
                          .topology_section = "RFC 9793 §3",
                          .algorithm_section = "RFC 9793 §3",
                          .duplicate_id_section = "RFC 9793 §4",
                          .mpls_bsl_twice = Discard::encapsulations,
                          .labels_overlap = Discard::encapsulations,
                          .sub_domain_twice = Discard::everything,
                          .duplicate_id_discards_bfr = true};

}  // namespace

const Rules& rules_of(Protocol protocol) {
    switch (protocol) {
        case Protocol::ospfv3: return ospfv3_rules;
        case Protocol::isis: return isis_rules;
        case Protocol::bgp: return bgp_rules;
        default: return ospfv2_rules;
    }
}

}  // namespace bierd::bier
