#include "ospf/bier_findings.h"

#include <algorithm>

#include "bier/validation.h"

namespace bierd::ospf {
namespace {

class BierExamination {
public:
    BierExamination(const Instance& instance, const BierIndex& bier, std::span<const RoutingTable> tables)
        : instance_(instance), bier_(bier), tables_(tables) {
        for (const bier::Announcement& announcement : instance.announcements) {
            for (const bier::Advertisement& ours : announcement.advertisements)
                own_topologies_.insert(ours.mt_id);
        }
    }

    BierFindings run() && {
        if (instance_.announcements.empty()) return {};
        for_each_prefix(bier_.claims(), [&](std::span<const BierClaim> claims) {
            if (std::ranges::none_of(claims, &BierClaim::is_live)) return;
            const IpPrefix& prefix = claims.front().prefix;
            const auto own = std::ranges::find(instance_.announcements, prefix, &bier::Announcement::prefix);
            if (own != instance_.announcements.end()) return check_duplicate(claims, &*own);
            check_duplicate(claims, nullptr);
            check_backbone(prefix);
            if (std::ranges::any_of(claims, &BierClaim::is_owner)) return;
            check_hidden(prefix);
            check_labels(prefix);
        });
        return std::move(findings_);
    }

private:
    /// Two routers have the prefix as their own, or what is said about it cannot come from one BFR.
    void check_duplicate(std::span<const BierClaim> claims, const bier::Announcement* own) {
        auto first = std::ranges::find_if(claims, &BierClaim::is_owner);
        if (first == claims.end()) first = std::ranges::find_if(claims, &BierClaim::is_live);
        const RouterId router = own != nullptr ? instance_.router_id : first->router;
        const auto& advertisements = own != nullptr ? own->advertisements : first->content->advertisements;
        for (const BierClaim& claim : claims) {
            if (!claim.is_live || claim.router == router) continue;
            if (claim.is_owner || bier::differ_in_bfr_id(advertisements, claim.content->advertisements))
                findings_.duplicates[claim.prefix].insert({router, claim.router});
        }
    }

    /// A choice that is not also a path is a summary that a border router may not use (RFC 2328 §16.2).
    void check_backbone(const IpPrefix& prefix) {
        for (const RoutingTable& table : tables_) {
            if (!own_topologies_.contains(table.mt_id()) || !table.paths_to(prefix).empty()) continue;
            for (const Path& path : table.choices_for(prefix)) {
                if (path.type == PathType::inter_area) findings_.cut_off.emplace(path.advertiser, prefix);
            }
        }
    }

    void check_hidden(const IpPrefix& prefix) {
        const auto has_claim = [&](const RoutingTable& table) {
            return bier_.claim_for(table.paths_to(prefix)) != nullptr;
        };
        if (std::ranges::any_of(tables_, has_claim)) return;
        for (const Path& path : tables_.front().paths_to(prefix)) {
            if (path.type == PathType::inter_area) findings_.hidden.emplace(path.advertiser, prefix);
        }
    }

    /// Equal labels alone are no sign, since many routers have the same defaults. But a border router that
    /// copies an advertisement also keeps its N-flag (RFC 7684 §2.1).
    void check_labels(const IpPrefix& prefix) {
        const BierClaim* claim = bier_.claim_for(tables_.front().paths_to(prefix));
        if (claim == nullptr || !claim->content->is_unflagged_summary() || bier_.is_bfr(claim->router))
            return;
        for (const bier::Advertisement& advertisement : claim->content->advertisements) {
            if (advertisement.encapsulations.empty()) continue;
            const IpPrefix& earlier =
                labelled_.try_emplace({claim->router, advertisement.encapsulations.front()}, prefix)
                    .first->second;
            if (earlier != prefix) findings_.relabelled.try_emplace(claim->router, earlier, prefix);
        }
    }

    const Instance& instance_;
    const BierIndex& bier_;
    std::span<const RoutingTable> tables_;
    std::set<uint16_t> own_topologies_;
    std::map<std::pair<RouterId, bier::Encapsulation>, IpPrefix> labelled_;
    BierFindings findings_;
};

}  // namespace

BierFindings examine_bier(const Instance& instance, const BierIndex& bier,
                          std::span<const RoutingTable> tables) {
    return BierExamination(instance, bier, tables).run();
}

}  // namespace bierd::ospf
