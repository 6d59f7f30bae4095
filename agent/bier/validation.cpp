#include "bier/validation.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "bier/rules.h"

namespace bierd::bier {
namespace {

constexpr std::array both_types = {EncapsulationType::mpls, EncapsulationType::non_mpls};

/// One run of the rules. Faults are noted in the order of the stages, and the gravest is the one that is
/// kept.
class Validation {
public:
    Validation(Protocol protocol, std::span<const Announcement> received, std::span<const Announcement> own)
        : rules_(rules_of(protocol)), received_(received), own_(own) {
        for (const Announcement& announcement : own) {
            for (const Advertisement& ours : announcement.advertisements)
                own_by_sub_domain_[ours.sub_domain.value] = &ours;
        }
    }

    std::vector<Bfr> run() {
        bfrs_.reserve(received_.size());
        sources_.reserve(received_.size());
        for (size_t index = 0; index < received_.size(); ++index) check_announcement(index);
        check_routers();
        check_duplicate_ids();
        for (size_t at = 0; at < bfrs_.size(); ++at) {
            if (!bfrs_[at].is_bfr) bfrs_[at].encapsulations = sources_[at]->encapsulations;
        }
        return std::move(bfrs_);
    }

private:
    static void note(Bfr& bfr, Fault reason, std::string_view text, std::string_view section) {
        if (!bfr.ignored) bfr.ignored = Ignored{reason, fmt::format("{} ({})", text, section)};
    }

    static void discard(Bfr& bfr, Fault reason, std::string_view text, std::string_view section) {
        if (bfr.is_bfr) bfr.ignored.reset();
        note(bfr, reason, text, section);
        bfr.is_bfr = bfr.is_bfer = false;
    }

    void discard(Bfr& bfr, Discard scope, EncapsulationType type, Fault reason, std::string_view text) const {
        if (scope != Discard::encapsulations) {
            discard(bfr, reason, text, section_of(type));
        } else if (std::erase_if(bfr.encapsulations, [&](const Encapsulation& e) { return e.type == type; }) >
                   0) {
            note(bfr, reason, fmt::format("its {} encapsulations are ignored: {}", type, text),
                 section_of(type));
        }
    }

    std::string_view section_of(EncapsulationType type) const {
        return type == EncapsulationType::mpls ? rules_.mpls_section : rules_.non_mpls_section;
    }

    void check_announcement(size_t index) {
        const Announcement& announcement = received_[index];
        std::array<uint8_t, 256> mentions{};
        bool any_twice = false;
        for (const Advertisement& advertisement : announcement.advertisements) {
            uint8_t& count = mentions[advertisement.sub_domain.value];
            count = count == 0 ? 1 : 2;
            any_twice = any_twice || count == 2;
        }
        for (const Advertisement& advertisement : announcement.advertisements) {
            sources_.push_back(&advertisement);
            Bfr& bfr = bfrs_.emplace_back(
                Bfr{.announcement = index,
                    .prefix = announcement.prefix,
                    .sub_domain = advertisement.sub_domain,
                    .bfr_id = advertisement.bfr_id,
                    .encapsulations = advertisement.encapsulations,
                    .ignored = advertisement.ignored,
                    .is_bfr = !advertisement.ignored,
                    .is_bfer = !advertisement.ignored && advertisement.bfr_id != no_bfr_id});
            if (!announcement.prefix.is_host()) {
                discard(bfr, Fault::not_a_host_prefix, "a BFR-prefix must be a host prefix", "RFC 8279 §2");
            }
            if (mentions[advertisement.sub_domain.value] > 1 ||
                (any_twice && rules_.sub_domain_twice == Discard::everything)) {
                discard(bfr, Fault::sub_domain_twice, "a sub-domain is advertised twice",
                        rules_.bier_section);
            }
            check_against_own(bfr, advertisement);
            check_encapsulations(bfr);
        }
    }

    void check_against_own(Bfr& bfr, const Advertisement& theirs) const {
        if (theirs.mt_id > rules_.highest_mt_id) {
            discard(bfr, Fault::mt_id_invalid, fmt::format("MT-ID {} is invalid", theirs.mt_id),
                    rules_.topology_section);
        }
        const Advertisement* ours = own_by_sub_domain_[theirs.sub_domain.value];
        if (ours == nullptr) return;
        if (theirs.mt_id != ours->mt_id) {
            discard(bfr, Fault::mt_id_mismatch,
                    fmt::format("misconfiguration: its MT-ID {} conflicts with our {}", theirs.mt_id,
                                ours->mt_id),
                    rules_.topology_section);
        }
        if (theirs.bar != ours->bar || theirs.ipa != ours->ipa) {
            discard(bfr, theirs.bar != ours->bar ? Fault::bar_mismatch : Fault::ipa_mismatch,
                    fmt::format("misconfiguration: it has BAR {} and IPA {}, we have BAR {} and IPA {}",
                                theirs.bar, theirs.ipa, ours->bar, ours->ipa),
                    rules_.algorithm_section);
        }
    }

    void check_encapsulations(Bfr& bfr) const {
        std::array<uint16_t, 2> seen{};
        std::array<std::optional<Bsl>, 2> repeated;
        for (const Encapsulation& encapsulation : bfr.encapsulations) {
            if (!encapsulation.bsl.is_legal()) continue;
            const auto type = std::to_underlying(encapsulation.type);
            if ((seen[type] >> encapsulation.bsl.code & 1) != 0) repeated[type] = encapsulation.bsl;
            seen[type] |= 1U << encapsulation.bsl.code;
        }
        for (const EncapsulationType type : both_types) {
            if (const auto bsl = repeated[std::to_underlying(type)]) {
                discard(bfr, type == EncapsulationType::mpls ? rules_.mpls_bsl_twice : Discard::advertisement,
                        type, Fault::bsl_twice, fmt::format("BSL {} is advertised twice for {}", *bsl, type));
            }
        }
        std::erase_if(bfr.encapsulations, [&](const Encapsulation& e) { return note_if_faulty(bfr, e); });
    }

    bool note_if_faulty(Bfr& bfr, const Encapsulation& encapsulation) const {
        const auto ignore = [&](Fault reason, std::string_view why) {
            note(bfr, reason,
                 fmt::format("its {} encapsulation for BSL {} is ignored: {}", encapsulation.type,
                             encapsulation.bsl, why),
                 section_of(encapsulation.type));
            return true;
        };
        if (!encapsulation.bsl.is_legal()) return ignore(Fault::bsl_illegal, "that length is illegal");
        if (encapsulation.last_id() > highest_bift_id)
            return ignore(Fault::range_too_long, "its range passes 20 bits");
        if (rules_.reserved_labels_are_faults && encapsulation.type == EncapsulationType::mpls &&
            encapsulation.first_id.value < lowest_unreserved_label) {
            return ignore(Fault::reserved_label, "its range holds a reserved label");
        }
        return false;
    }

    /// The rules that span all prefixes of one router.
    void check_routers() {
        const auto router = [this](size_t at) {
            const uint64_t owner = received_[bfrs_[at].announcement].owner;
            return std::pair(owner, owner == 0 ? bfrs_[at].announcement : 0);
        };
        std::vector<size_t> order(bfrs_.size());
        std::iota(order.begin(), order.end(), 0);
        if (!std::ranges::is_sorted(order, {}, router)) std::ranges::sort(order, {}, router);
        for (size_t first = 0, end = 0; first < order.size(); first = end) {
            while (end < order.size() && router(order[end]) == router(order[first])) ++end;
            if (end - first == 1 && bfrs_[order[first]].encapsulations.size() < 2) continue;
            const auto of_one_router = std::span(order).subspan(first, end - first);
            check_sub_domains(of_one_router);
            for (const EncapsulationType type : both_types) check_overlap(of_one_router, type);
        }
    }

    /// RFC 8444 §2.1 and RFC 8279 §2: a router has one BFR-prefix in a sub-domain.
    void check_sub_domains(std::span<const size_t> of_one_router) {
        std::array<Bfr*, 256> first_in_sub_domain{};
        for (const size_t at : of_one_router) {
            Bfr& bfr = bfrs_[at];
            if (!bfr.prefix.is_host() || sources_[at]->ignored) continue;
            Bfr*& first = first_in_sub_domain[bfr.sub_domain.value];
            if (first == nullptr) first = &bfr;
            if (first->prefix == bfr.prefix) continue;
            const std::string text = fmt::format("its router advertises the sub-domain on both {} and {}",
                                                 first->prefix, bfr.prefix);
            for (Bfr* each : {first, &bfr})
                discard(*each, Fault::sub_domain_twice, text, rules_.one_prefix_section);
        }
    }

    void check_overlap(std::span<const size_t> of_one_router, EncapsulationType type) {
        struct Range {
            IpAddress owner;
            uint32_t first;
            uint32_t last;
            auto operator<=>(const Range&) const = default;
        };
        std::vector<Range> ranges;
        for (const size_t at : of_one_router) {
            const Advertisement& source = *sources_[at];
            for (size_t index = 0; index < source.encapsulations.size(); ++index) {
                const Encapsulation& e = source.encapsulations[index];
                if (e.type != type || std::ranges::count(bfrs_[at].encapsulations, e) == 0) continue;
                ranges.push_back({source.range_owners.empty() ? IpAddress() : source.range_owners[index],
                                  e.first_id.value, e.last_id()});
            }
        }
        std::ranges::sort(ranges);
        const auto overlap = std::ranges::adjacent_find(
            ranges, [](const Range& a, const Range& b) { return a.owner == b.owner && b.first <= a.last; });
        if (overlap == ranges.end()) return;
        const bool mpls = type == EncapsulationType::mpls;
        const std::string text =
            fmt::format("its {} ranges overlap at {}", mpls ? "label" : "BIFT-id", overlap[1].first);
        for (const size_t at : of_one_router) {
            discard(bfrs_[at], mpls ? rules_.labels_overlap : Discard::encapsulations, type,
                    Fault::ranges_overlap, text);
        }
    }

    void check_duplicate_ids() {
        struct Claim {
            uint32_t id;
            Bfr* bfr;  ///< Null for our own.
            const IpPrefix* prefix;
        };
        const auto id_of = [](const auto& claimant) {
            return uint32_t{claimant.sub_domain.value} << 16 | claimant.bfr_id.value;
        };
        std::vector<Claim> claims;
        claims.reserve(bfrs_.size() + 1);
        for (Bfr& bfr : bfrs_) {
            if (bfr.is_bfer) claims.push_back({id_of(bfr), &bfr, &bfr.prefix});
        }
        for (const Announcement& announcement : own_) {
            for (const Advertisement& ours : announcement.advertisements) {
                if (ours.bfr_id != no_bfr_id) claims.push_back({id_of(ours), nullptr, &announcement.prefix});
            }
        }
        std::ranges::stable_sort(claims, {}, &Claim::id);
        for (size_t at = 0; at < claims.size(); ++at) {
            const Claim& claim = claims[at];
            const size_t other = at > 0 && claims[at - 1].id == claim.id ? at - 1 : at + 1;
            if (claim.bfr == nullptr || other == claims.size() || claims[other].id != claim.id) continue;
            Bfr& bfr = *claim.bfr;
            bfr.ignored.reset();
            note(bfr, Fault::duplicate_bfr_id,
                 fmt::format("duplicate BFR-id {}: {} claims it too", bfr.bfr_id, *claims[other].prefix),
                 rules_.duplicate_id_section);
            bfr.is_bfer = false;
            bfr.is_bfr = !rules_.duplicate_id_discards_bfr;
        }
    }

    const Rules& rules_;
    std::span<const Announcement> received_;
    std::span<const Announcement> own_;
    std::array<const Advertisement*, 256> own_by_sub_domain_{};
    std::vector<Bfr> bfrs_;
    std::vector<const Advertisement*> sources_;  ///< Parallel to bfrs_.
};

}  // namespace

std::vector<Bfr> validate(Protocol protocol, std::span<const Announcement> received,
                          std::span<const Announcement> own) {
    return Validation(protocol, received, own).run();
}

bool differ_in_bfr_id(std::span<const Advertisement> some, std::span<const Advertisement> others) {
    return std::ranges::any_of(some, [&](const Advertisement& one) {
        const auto other = std::ranges::find(others, one.sub_domain, &Advertisement::sub_domain);
        return other != others.end() && other->bfr_id != one.bfr_id &&
               std::ranges::count(some, one.sub_domain, &Advertisement::sub_domain) == 1;
    });
}

}  // namespace bierd::bier
