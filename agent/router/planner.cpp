#include "router/planner.h"

#include "base/log.h"
#include "compiler/pacing.h"
#include "compiler/transition.h"

namespace bierd::router {
namespace {

constexpr Duration delay_per_rank = 30ms;
constexpr unsigned highest_rank = 16;
constexpr Duration first_retry = 20ms;
constexpr Duration longest_retry = 5s;
constexpr Duration patience_for_arp = 500ms;
/// After bad news the old paths may be lost or loop, and the new gateway may have failed along with them.
constexpr Duration patience_after_bad_news = 100ms;
constexpr Duration quiet_before_backups = 20ms;

void add_gateways(const bier::Tables& tables, std::set<Gateway>& gateways) {
    for (const bier::Bifts& bifts : tables) {
        for (const bier::NextHop& hop : bifts.next_hops) gateways.insert(hop.gateway);
    }
}

}  // namespace

void Planner::set_repair_time(Duration time) {
    failures_.set_repair_time(time);
    try_commit_at_ = at_once;
}

void Planner::set_links(const std::set<IfIndex>& core, Time now) {
    update_down(now);
    std::set<IfIndex> usable = core;
    std::erase_if(usable, [&](IfIndex interface) { return !context_.links.at(interface).up; });
    tunnels_.set_interfaces(std::move(usable));
    links_are_new_ = true;
    try_commit_at_ = at_once;
}

void Planner::set_bfd_state(const Gateway& gateway, bool up, Time now) {
    failures_.set_bfd_state(gateway, up, now);
    update_down(now);
    try_commit_at_ = at_once;
}

void Planner::update_down(Time now) {
    if (failures_.update(committed_gateways_, context_.links, now))
        context_.commands.emplace_back(command::SetDown{failures_.down()});
}

void Planner::follow(const BierRibs& ribs, std::span<const IpPrefix> changed_routes, Time now) {
    const bool tunnels_move =
        tunnels_.have_changed(std::exchange(links_are_new_, false) ? rib::everything() : changed_routes);
    if (planned_ && ribs == ribs_ && !tunnels_move) return;
    // Unicast routes change without waiting, and a tunnel that stayed behind might be sent back.
    const std::optional<unsigned> rank = tunnels_move ? 0 : rank_of(ribs);
    if (rank == 0U && planned_) is_urgent_ = true;
    if (rank) not_before_ = is_urgent_ ? now : now + *rank * delay_per_rank;
    plan(ribs, now);
}

void Planner::plan(const BierRibs& ribs, Time now) {
    ribs_ = ribs;
    const Time start = context_.stopwatch();
    planned_ = compile_primaries(ribs, tunnels_);
    compile_timing_.add(context_.stopwatch() - start);

    phase_ = Phase::waiting;
    try_commit_at_ = at_once;
    has_backups_ = std::ranges::none_of(ribs, [](const auto& entry) { return entry.second->is_protected(); });
    compute_backups_at_ = has_backups_ ? never : std::min(compute_backups_at_, now + quiet_before_backups);
    update_tunnel_ends();
    log_incompatibilities();
}

/// As compiler::rank_of_news(), over all underlays.
std::optional<unsigned> Planner::rank_of(const BierRibs& next) const {
    if (next.size() != ribs_.size()) return 0;
    std::optional<unsigned> rank;
    for (const auto& [protocol, rib] : next) {
        const auto before = ribs_.find(protocol);
        if (before != ribs_.end() && before->second == rib) continue;
        if (before == ribs_.end() || before->second->sub_domains != rib->sub_domains || !rib->is_protected())
            return 0;
        if (const auto news = compiler::rank_of_news(*rib->view, *before->second->view))
            rank = std::min(rank.value_or(highest_rank), *news);
    }
    return rank;
}

void Planner::update_tunnel_ends() {
    command::SetTunnelEnds ends;
    for (const auto& [protocol, rib] : ribs_) {
        for (const bier::SubDomain& sub_domain : rib->sub_domains)
            ends.own.push_back(sub_domain.bfr_prefix.address);
        for (const bier::Announcement& announcement : rib->view->announcements)
            ends.peers.push_back(announcement.prefix.address);
        for (const underlay::Reach& reach : rib->view->reach) {
            for (const underlay::NamedNeighbor& neighbor : reach.neighbors)
                ends.peers.push_back(neighbor.bfr_nbr);
        }
    }
    if (ends == tunnel_ends_) return;
    tunnel_ends_ = ends;
    context_.commands.emplace_back(std::move(ends));
}

// RFC 8279 §6.10.1
void Planner::log_incompatibilities() {
    std::set<bier::SubDomainId> failing;
    for (const auto& [protocol, rib] : ribs_) {
        for (const bier::SubDomain& sub_domain : rib->sub_domains) {
            const bier::Bsl provisioned = sub_domain.encapsulations.front().bsl;
            const auto lacking = compiler::lacking_bsl(sub_domain, rib->bfrs, provisioned);
            if (lacking.empty() || sub_domain.bfr_id == bier::no_bfr_id) continue;
            failing.insert(sub_domain.id);
            if (incompatible_.contains(sub_domain.id)) continue;
            log::error(
                "sub-domain {} fails the BSL compatibility check: {} lacks BSL {}; imposing BSL {} (RFC 8279 "
                "§6.10.1)",
                sub_domain.id, lacking.front()->prefix, provisioned,
                bier::find_imposing_bifts(*planned_, sub_domain.id)->bsl);
        }
    }
    incompatible_ = std::move(failing);
}

void Planner::set_macs(const MacTable& macs) {
    if (macs == macs_) return;
    macs_ = macs;
    try_commit_at_ = at_once;
}

void Planner::backups_computed(std::shared_ptr<const bier::Tables> tables, Time now) {
    if (std::exchange(being_protected_, nullptr) != planned_) return;
    if (!tables) {
        compute_backups_at_ = now + longest_retry;
        return;
    }
    planned_ = std::move(tables);
    has_backups_ = true;
    try_commit_at_ = at_once;
}

void Planner::advance(Time now) {
    if (failures_.next_deadline() <= now) update_down(now);
    if (!planned_) return;
    if (try_commit_at_ <= now && !unanswered_) try_commit(now);
    if (compute_backups_at_ <= now && !being_protected_) {
        compute_backups_at_ = never;
        being_protected_ = planned_;
        context_.commands.emplace_back(
            command::ComputeBackups{std::make_shared<BackupJob>(BackupJob{ribs_, tunnels_.answers()})});
    }
}

std::set<IfIndex> Planner::ports() const {
    std::set<IfIndex> ports;
    for (const Gateway& gateway : committed_gateways_) {
        if (!down().contains(gateway)) ports.insert(gateway.interface);
    }
    return ports;
}

Time Planner::next_deadline() const {
    return std::min({failures_.next_deadline(), planned_ && !unanswered_ ? try_commit_at_ : never,
                     being_protected_ ? never : compute_backups_at_});
}

/// Returns when the planned tables may go in without waiting any longer.
Time Planner::resolve_gateways(Time now) {
    std::set<Gateway> gateways = committed_gateways_;
    add_gateways(*planned_, gateways);
    std::erase_if(wanted_since_, [&](const auto& entry) { return !gateways.contains(entry.first); });

    Time ready = now;
    for (const Gateway& gateway : gateways) {
        const Time since = wanted_since_.try_emplace(gateway, now).first->second;
        if (!macs_.contains(gateway))
            ready = std::max(ready, since + (is_urgent_ ? patience_after_bad_news : patience_for_arp));
    }
    context_.commands.emplace_back(command::Resolve{std::move(gateways)});
    return ready;
}

std::shared_ptr<const bier::Tables> Planner::tables_to_commit(Time now) const {
    auto tables = planned_;
    if (!committed_.tables) return tables;
    if (!has_backups_)
        tables = std::make_shared<bier::Tables>(compiler::keep_backups(*tables, *committed_.tables));
    if (now >= failures_.repairs_end()) return tables;

    std::vector<compiler::Network> networks;
    for (const auto& [protocol, rib] : ribs_) {
        for (const bier::SubDomain& sub_domain : rib->sub_domains)
            networks.push_back({sub_domain, *rib->view});
    }
    return std::make_shared<bier::Tables>(
        compiler::keep_repairs(*tables, *committed_.tables, failures_.down(), networks));
}

void Planner::try_commit(Time now) {
    try_commit_at_ = std::max(not_before_, resolve_gateways(now));
    if (try_commit_at_ > now) return;
    try_commit_at_ = never;
    is_urgent_ = false;
    const auto tables = tables_to_commit(now);
    if (retry_delay_ == 0s && committed_.tables && *tables == *committed_.tables && macs_ == committed_.macs)
        return finish_commit(now);
    phase_ = Phase::committing;
    unanswered_ = {tables, macs_};
    context_.commands.emplace_back(*unanswered_);
}

void Planner::committed(bool fits, Duration took, Time now) {
    command::Commit commit = *std::exchange(unanswered_, std::nullopt);
    // Room may come within a grace period, or only when the network shrinks.
    retry_delay_ = fits ? 0s : std::clamp(2 * retry_delay_, first_retry, longest_retry);
    if (!fits) {
        phase_ = Phase::waiting;
        try_commit_at_ = std::min(try_commit_at_, now + retry_delay_);
        return;
    }
    committed_ = std::move(commit);
    committed_gateways_.clear();
    add_gateways(*committed_.tables, committed_gateways_);
    commit_timing_.add(took);
    update_down(now);
    if (phase_ == Phase::committing) finish_commit(now);
}

void Planner::finish_commit(Time now) {
    const bool is_repairing = now < failures_.repairs_end();
    phase_ = is_repairing ? Phase::repairing : Phase::settled;
    // Even if the gateways come back meanwhile, the tables may hold repairs that have to go.
    if (is_repairing) try_commit_at_ = std::min(try_commit_at_, failures_.repairs_end());
}

}  // namespace bierd::router
