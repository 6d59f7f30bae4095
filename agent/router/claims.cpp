#include "router/claims.h"

#include <algorithm>
#include <sstream>

#include "base/log.h"

namespace bierd::router {
namespace {

bool shows_another_router(const underlay::View& view) {
    return std::ranges::any_of(view.topologies, [](const underlay::Topology& topology) {
        const underlay::ShortestPaths& paths = topology.paths;
        return std::ranges::any_of(paths.order(), [&](underlay::Vertex vertex) {
            return vertex != paths.root() && paths.graph().kind(vertex) != underlay::VertexKind::network;
        });
    });
}

const IpPrefix* other_claimant(const bier::SubDomain& ours, const underlay::View& view) {
    for (const bier::Announcement& announcement : view.announcements) {
        for (const bier::Advertisement& theirs : announcement.advertisements) {
            const bool same =
                theirs.sub_domain == ours.id && theirs.bfr_id == ours.bfr_id && theirs.mt_id == ours.mt_id;
            if (same && announcement.prefix != ours.bfr_prefix) return &announcement.prefix;
        }
    }
    return nullptr;
}

}  // namespace

Claims::Claims(const std::filesystem::path& run_dir, const std::vector<bier::SubDomain>& sub_domains,
               bool restarting)
    : file_(run_dir / "claims.state", 1) {
    const auto saved = restarting ? file_.load() : "";
    std::istringstream lines(saved.value_or(""));
    for (unsigned sub_domain = 0, id = 0; lines >> sub_domain >> id;) claimed_.emplace(sub_domain, id);
    // Without the record, the likelier case is that the earlier process had advertised them.
    if (!saved) {
        for (const bier::SubDomain& sub_domain : sub_domains)
            claimed_.emplace(sub_domain.id, sub_domain.bfr_id);
    }
    retain(sub_domains);
}

std::optional<bier::SubDomain> Claims::advertised(const bier::SubDomain& configured,
                                                  const underlay::View& view) {
    const bool under_ospf =
        configured.underlay == bier::Protocol::ospfv2 || configured.underlay == bier::Protocol::ospfv3;
    const Claim claim{configured.id, configured.bfr_id};
    if (!under_ospf || configured.bfr_id == bier::no_bfr_id || claimed_.contains(claim)) return configured;
    if (!shows_another_router(view)) return std::nullopt;

    bier::SubDomain sub_domain = configured;
    if (const IpPrefix* other = other_claimant(configured, view)) {
        if (withheld_.insert_or_assign(configured.id, *other).second) {
            log::error(
                "duplicate BFR-id {} in sub-domain {}: {} advertises it, so we withhold ours (RFC 8279 §5)",
                configured.bfr_id, configured.id, *other);
        }
        sub_domain.bfr_id = bier::no_bfr_id;
    } else {
        withheld_.erase(configured.id);
        claimed_.insert(claim);
        save();
    }
    return sub_domain;
}

void Claims::retain(const std::vector<bier::SubDomain>& sub_domains) {
    std::erase_if(claimed_, [&](const Claim& claim) {
        return std::ranges::none_of(sub_domains,
                                    [&](const bier::SubDomain& s) { return Claim{s.id, s.bfr_id} == claim; });
    });
    withheld_.clear();
    save();
}

void Claims::save() const {
    std::string text;
    for (const auto& [sub_domain, id] : claimed_) text += fmt::format("{} {}\n", sub_domain, id);
    file_.save(text);
}

}  // namespace bierd::router
