#include "router/claims.h"

#include <algorithm>
#include <sstream>

#include "base/log.h"

namespace bierd::router {
namespace {

/// A line "SUB-DOMAIN BFR-ID" for each id that is advertised.
constexpr const char* claims_record = "claims";
/// A record without this last line lists the ids under OSPF alone, and all others were advertised.
constexpr std::string_view covers_all_underlays = "all underlays\n";

bool is_ospf(bier::Protocol protocol) {
    return protocol == bier::Protocol::ospfv2 || protocol == bier::Protocol::ospfv3;
}

/// An advertisement that is ignored has no effect, unless only because yet another router has the id too.
bool takes_id_of(const bier::SubDomain& ours, const bier::Bfr& bfr) {
    return bfr.sub_domain == ours.id && bfr.bfr_id == ours.bfr_id && bfr.prefix != ours.bfr_prefix &&
           (bfr.is_bfer || (bfr.ignored && bfr.ignored->reason == bier::Fault::duplicate_bfr_id));
}

}  // namespace

Claims::Claims(const std::vector<bier::SubDomain>& sub_domains, const Startup& startup) {
    if (startup.restarting) {
        const std::string record = startup.record(claims_record);
        std::istringstream lines(record);
        for (unsigned sub_domain = 0, id = 0; lines >> sub_domain >> id;) claimed_.emplace(sub_domain, id);
        // Without the record, the likelier case is that the earlier process had advertised them.
        const bool is_lost = !startup.saved.contains(claims_record);
        for (const bier::SubDomain& sub_domain : sub_domains) {
            if (is_lost || (!is_ospf(sub_domain.underlay) && !record.ends_with(covers_all_underlays)))
                claimed_.emplace(sub_domain.id, sub_domain.bfr_id);
        }
    }
    retain(sub_domains);
}

bool Claims::holds(const bier::SubDomain& configured) const {
    return configured.underlay == bier::Protocol::static_underlay || configured.bfr_id == bier::no_bfr_id ||
           claimed_.contains({configured.id, configured.bfr_id});
}

void Claims::decide(const bier::SubDomain& configured, std::span<const bier::Bfr> bfrs) {
    const auto other =
        std::ranges::find_if(bfrs, [&](const bier::Bfr& bfr) { return takes_id_of(configured, bfr); });
    if (other == bfrs.end()) {
        withheld_.erase(configured.id);
        claimed_.emplace(configured.id, configured.bfr_id);
        save();
        return;
    }
    if (!withheld_.contains(configured.id)) {
        log::error(
            "duplicate BFR-id {} in sub-domain {}: {} advertises it, so we withhold ours (RFC 8279 §5)",
            configured.bfr_id, configured.id, other->prefix);
    }
    withheld_[configured.id] = other->prefix;
}

void Claims::retain(const std::vector<bier::SubDomain>& sub_domains) {
    std::erase_if(claimed_, [&](const Claim& claim) {
        return std::ranges::none_of(sub_domains,
                                    [&](const bier::SubDomain& s) { return Claim{s.id, s.bfr_id} == claim; });
    });
    withheld_.clear();
    save();
}

void Claims::give_up() {
    unsaved_[claims_record] = std::nullopt;
}

void Claims::save() {
    std::string text;
    for (const auto& [sub_domain, id] : claimed_) text += fmt::format("{} {}\n", sub_domain, id);
    unsaved_[claims_record] = text.append(covers_all_underlays);
}

}  // namespace bierd::router
