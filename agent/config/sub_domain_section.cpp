#include "config/sub_domain_section.h"

#include <algorithm>

#include "config/id_ranges.h"
#include "config/values.h"

namespace bierd::config {
namespace {

using bier::Encapsulation;
using bier::EncapsulationType;
using bier::SubDomain;

void check_id_range(const Encapsulation& range, const yaml::Node& node, yaml::Errors& errors) {
    if (range.first_id == unallocated) return;
    if (range.type == EncapsulationType::mpls && range.first_id.value < bier::lowest_unreserved_label) {
        errors.add(node["first-id"], "first-id: the labels 0 to 15 are reserved (RFC 3032 §2.1)");
    }
    if (range.last_id() > bier::highest_bift_id) {
        errors.add(
            node["first-id"],
            fmt::format("first-id plus max-si is {}, beyond the 20 bits of a BIFT-id", range.last_id()));
    }
}

yaml::Type<std::vector<Encapsulation>> encapsulation_list(bool ids_are_required) {
    yaml::Record<Encapsulation> record({.first_id = unallocated});
    record
        .optional("type", &Encapsulation::type,
                  yaml::choice<EncapsulationType>(
                      {{"mpls", EncapsulationType::mpls}, {"non-mpls", EncapsulationType::non_mpls}}),
                  "Default: mpls")
        .optional("bsl", &Encapsulation::bsl, bit_string_length(),
                  "The BitString length in bits. Default: 256")
        .optional("max-si", &Encapsulation::max_si, yaml::integer<uint8_t>(0, bier::highest_si),
                  "The highest set. Default: 15, or 0 where first-id is given; at least the set of the "
                  "router's own BFR-id");
    const auto id = yaml::integer<bier::BiftId>(0, bier::highest_bift_id);
    if (ids_are_required) {
        record.required("first-id", &Encapsulation::first_id, id, "The label or BIFT-id of set 0");
    } else {
        record.optional("first-id", &Encapsulation::first_id, id,
                        "The label or BIFT-id of set 0. Default: allocated");
    }
    return yaml::list(record.type().checked(check_id_range))
        .checked([](const std::vector<Encapsulation>& all, const yaml::Node& node, yaml::Errors& errors) {
            if (all.empty()) errors.add(node, "encapsulations: at least one is needed");
            for (size_t at = 0; at < all.size(); ++at) {
                const auto earlier = std::span(all).first(at);
                if (std::ranges::any_of(earlier, [&](const auto& e) {
                        return e.type == all[at].type && e.bsl == all[at].bsl;
                    })) {
                    errors.add(node[at],
                               fmt::format("BSL {} is given twice for {}", all[at].bsl, all[at].type));
                    return;
                }
                if (std::ranges::any_of(earlier, [&](const auto& e) { return ranges_overlap(e, all[at]); })) {
                    errors.add(node[at],
                               "this range of ids overlaps an earlier one; each takes max-si + 1 ids");
                }
            }
        });
}

void complete_sets(SubDomain& sub_domain, const yaml::Node& node, yaml::Errors& errors) {
    constexpr unsigned required_max_si = 15;  // RFC 8279 §3
    for (size_t at = 0; at < sub_domain.encapsulations.size(); ++at) {
        Encapsulation& range = sub_domain.encapsulations[at];
        const yaml::Node* list = node.find("encapsulations");
        const yaml::Node& written = list != nullptr ? (*list)[at] : node;
        const unsigned own_set =
            sub_domain.bfr_id == bier::no_bfr_id ? 0 : range.bsl.set_of(sub_domain.bfr_id);
        if (written.find("max-si") == nullptr) {
            range.max_si =
                std::clamp(own_set, range.first_id == unallocated ? required_max_si : 0, bier::highest_si);
            check_id_range(range, written, errors);
        }
    }
    const auto holds_own_id = [&](const Encapsulation& range) {
        return range.bsl.set_of(sub_domain.bfr_id) <= range.max_si;
    };
    if (sub_domain.bfr_id != bier::no_bfr_id &&
        std::ranges::none_of(sub_domain.encapsulations, holds_own_id)) {
        const Encapsulation& first = sub_domain.encapsulations.front();
        errors.add(node["bfr-id"],
                   fmt::format("bfr-id {} is in set {} at BSL {}, beyond max-si {}", sub_domain.bfr_id,
                               first.bsl.set_of(sub_domain.bfr_id), first.bsl, first.max_si));
    }
}

void check_sub_domain(SubDomain& sub_domain, const yaml::Node& node, yaml::Errors& errors) {
    complete_sets(sub_domain, node, errors);
    if (sub_domain.fallback_bsl &&
        std::ranges::count(sub_domain.encapsulations, *sub_domain.fallback_bsl, &Encapsulation::bsl) == 0) {
        errors.add(node["fallback-bsl"], "fallback-bsl must be the BSL of one of the encapsulations");
    }
    const bier::Protocol underlay = sub_domain.underlay;
    const unsigned highest_mt_id = underlay == bier::Protocol::ospfv2 ? 127
                                   : underlay == bier::Protocol::isis ? 4095
                                                                      : 0;
    if (sub_domain.mt_id > highest_mt_id)
        errors.add(node["mt-id"], fmt::format("mt-id: the highest under {} is {}", underlay, highest_mt_id));
    if ((sub_domain.bar != 0 || sub_domain.ipa != 0) &&
        (underlay == bier::Protocol::bgp || underlay == bier::Protocol::static_underlay)) {
        errors.add(node[sub_domain.bar != 0 ? "bar" : "ipa"],
                   fmt::format("the {} underlay signals no BAR or IPA", underlay));
    }
}

yaml::Type<SubDomain> sub_domain_record() {
    using namespace bier;
    std::vector<std::pair<std::string, Protocol>> underlays;
    for (const Protocol protocol : all_protocols) underlays.emplace_back(to_string(protocol), protocol);
    const auto octet = yaml::integer<uint8_t>(0, 255);
    return yaml::Record<SubDomain>({.encapsulations = {{.first_id = unallocated}}})
        .required("id", &SubDomain::id, sub_domain_id(), "The sub-domain's number")
        .required("bfr-prefix", &SubDomain::bfr_prefix, bfr_prefix(), "A host address of this router")
        .optional("bfr-id", &SubDomain::bfr_id, yaml::integer<BfrId>(1, 65535),
                  "Default: none, a transit-only router")
        .required("underlay", &SubDomain::underlay, yaml::choice(underlays),
                  "The protocol that signals this sub-domain")
        .optional("encapsulations", &SubDomain::encapsulations, encapsulation_list(false),
                  "The first is used for imposition. Default: MPLS, 256 bits")
        .optional("mt-id", &SubDomain::mt_id, yaml::integer<uint16_t>(0, 4095),
                  "The topology, under OSPFv2 and IS-IS. Default: 0")
        .optional("bar", &SubDomain::bar, octet,
                  "The BIER algorithm that is signalled. Paths are always the shortest. Default: 0")
        .optional("ipa", &SubDomain::ipa, octet,
                  "The IGP algorithm that is signalled. Paths are always the shortest. Default: 0")
        .optional("ttl", &SubDomain::ttl, yaml::integer<uint8_t>(1, 255), "Of imposed packets. Default: 64")
        .optional("ecmp", &SubDomain::ecmp,
                  yaml::choice<EcmpMode>({{"deterministic", EcmpMode::deterministic},
                                          {"non-deterministic", EcmpMode::non_deterministic}}),
                  "RFC 8279 §6.7. Default: deterministic")
        .optional("reparenting", &SubDomain::reparenting,
                  yaml::choice<Reparenting>({{"full", Reparenting::full}, {"simple", Reparenting::simple}}),
                  "Past a non-BFR, tunnel to the nearest BFRs or to each BFER. Default: full")
        .optional("bsl-mismatch", &SubDomain::bsl_mismatch,
                  yaml::choice<BslMismatch>(
                      {{"tunnel", BslMismatch::tunnel}, {"discard", BslMismatch::discard}},
                      {{"re-encapsulate", "re-encapsulation (RFC 8279 §6.10.2, option 2) is not offered"}}),
                  "For a next hop without the packet's BSL. Default: tunnel")
        .optional("fallback-bsl", &SubDomain::fallback_bsl, bit_string_length(),
                  "Imposed while some BFR lacks the first encapsulation's BSL. Default: none")
        .optional("tunnel", &SubDomain::tunnel,
                  yaml::choice<TunnelStyle>({{"udp", TunnelStyle::udp}, {"gre", TunnelStyle::gre}}),
                  "MPLS-in-UDP and GRE-in-UDP, or plain GRE. Default: udp")
        .optional("fast-reroute", &SubDomain::fast_reroute, yaml::boolean(),
                  "Keep backups in the kernel. Default: true")
        .type()
        .checked(check_sub_domain);
}

void check_sub_domains(const std::vector<SubDomain>& all, const yaml::Node& node, yaml::Errors& errors) {
    for (size_t at = 0; at < all.size(); ++at) {
        for (const SubDomain& earlier : std::span(all).first(at)) {
            if (earlier.id == all[at].id) {
                errors.add(node[at]["id"], fmt::format("sub-domain {} is given twice", earlier.id));
                return;
            }
            if (std::ranges::find_first_of(all[at].encapsulations, earlier.encapsulations, ranges_overlap) !=
                all[at].encapsulations.end()) {
                errors.add(
                    node[at]["encapsulations"],
                    fmt::format("a range of ids overlaps one of sub-domain {}; each takes max-si + 1 ids",
                                earlier.id));
            }
        }
    }
}

}  // namespace

yaml::Type<std::vector<SubDomain>> sub_domains_section() {
    return yaml::list(sub_domain_record()).checked(check_sub_domains);
}

yaml::Type<std::vector<Encapsulation>> neighbor_encapsulations() {
    return encapsulation_list(true);
}

yaml::Type<IpPrefix> bfr_prefix() {
    return ip_prefix().checked([](const IpPrefix& prefix, const yaml::Node& node, yaml::Errors& errors) {
        const IpAddress& address = prefix.address;
        if (!prefix.is_host()) {
            yaml::report_mismatch(node, "a host prefix, /32 or /128", errors);
        } else if (address.is_multicast() || address.is_unspecified() || address.is_loopback() ||
                   address.is_link_local()) {
            yaml::report_mismatch(node, "a routable unicast address", errors);
        }
    });
}

}  // namespace bierd::config
