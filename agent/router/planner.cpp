#include "router/planner.h"

#include "base/log.h"
#include "compiler/compiler.h"
#include "compiler/transition.h"

namespace bierd::router {
namespace {

constexpr Duration delay_per_rank = 30ms;
constexpr unsigned highest_rank = 16;
constexpr Duration bfd_failure_lingers = 1s;
constexpr Duration retry_when_full = 5s;
constexpr Duration patience_for_arp = 500ms;
constexpr Duration quiet_before_backups = 20ms;

std::shared_ptr<const bier::Tables> compile_all(const Knowledge& knowledge, compiler::Backups backups) {
    auto all = std::make_shared<bier::Tables>();
    for (const auto& [protocol, learnt] : knowledge) {
        for (const bier::SubDomain& sub_domain : learnt->sub_domains) {
            std::ranges::move(compiler::compile(sub_domain, *learnt->view, learnt->bfrs, backups),
                              std::back_inserter(*all));
        }
    }
    std::ranges::sort(*all, {},
                      [](const bier::Bifts& bifts) { return std::pair(bifts.sub_domain, bifts.bsl); });
    return all;
}

bool is_protected(const Learnt& learnt) {
    return !learnt.view->topologies.empty() &&
           std::ranges::any_of(learnt.sub_domains, &bier::SubDomain::fast_reroute);
}

void add_gateways(const bier::Tables& tables, std::set<Gateway>& gateways) {
    for (const bier::Bifts& bifts : tables) {
        for (const bier::NextHop& hop : bifts.next_hops) gateways.insert(hop.gateway);
    }
}

}  // namespace

Planner::Planner(io::EventLoop& loop, dataplane::Dataplane& dataplane, io::Callback committed)
    : loop_(loop),
      dataplane_(dataplane),
      on_committed_(std::move(committed)),
      resolver_(loop, [this] { commit(); }),
      commit_timer_(loop, [this] { commit(); }),
      backup_timer_(loop, [this] { compute_backups(); }),
      // An underlay ends a session along with its adjacency, so nothing may ever say that it is up again.
      // Once the repair is over, the underlay's word counts.
      bfd_timer_(loop, [this] {
          bfd_failed_.clear();
          update_down();
      }) {}

void Planner::set_repair_time(Duration time) {
    repair_time_ = time;
    commit_timer_.set(io::EventLoop::now());
}

void Planner::set_knowledge(const Knowledge& knowledge) {
    const Time start = io::EventLoop::now();
    planned_ = compile_all(knowledge, compiler::Backups::without);
    compile_timing_.add(io::EventLoop::now() - start);
    pace(knowledge, start);
    knowledge_ = knowledge;
    ++generation_;
    progress_ = Progress::behind;
    has_backups_ =
        std::ranges::none_of(knowledge, [](const auto& entry) { return is_protected(*entry.second); });
    backup_timer_.set(has_backups_ ? never
                                   : std::min(backup_timer_.deadline(), start + quiet_before_backups));

    std::vector<IpAddress> own;
    std::vector<IpAddress> peers;
    for (const auto& [protocol, learnt] : knowledge) {
        for (const bier::SubDomain& sub_domain : learnt->sub_domains)
            own.push_back(sub_domain.bfr_prefix.address);
        for (const bier::Announcement& announcement : learnt->view->announcements)
            peers.push_back(announcement.prefix.address);
        for (const underlay::Reach& reach : learnt->view->reach) {
            for (const underlay::NamedNeighbor& neighbor : reach.neighbors) peers.push_back(neighbor.bfr_nbr);
        }
    }
    commit();
    dataplane_.set_tunnel_ends(own, peers);
    log_incompatibilities();
}

void Planner::pace(const Knowledge& next, Time now) {
    unsigned rank = highest_rank;
    bool only_good_news = next.size() == knowledge_.size();
    bool any_news = false;
    for (const auto& [protocol, learnt] : next) {
        const auto before = knowledge_.find(protocol);
        if (before != knowledge_.end() && before->second == learnt) continue;
        if (before == knowledge_.end() || before->second->sub_domains != learnt->sub_domains ||
            !is_protected(*learnt)) {
            only_good_news = false;
        } else if (const auto news = compiler::rank_of_news(*learnt->view, *before->second->view)) {
            rank = std::min(rank, *news);
            any_news = true;
        }
    }
    if (!only_good_news) {
        not_before_ = now;
    } else if (any_news) {
        not_before_ = now + rank * delay_per_rank;
    }
}

// RFC 8279 §6.10.1
void Planner::log_incompatibilities() {
    std::set<bier::SubDomainId> failing;
    for (const auto& [protocol, learnt] : knowledge_) {
        for (const bier::SubDomain& sub_domain : learnt->sub_domains) {
            const bier::Bsl provisioned = sub_domain.encapsulations.front().bsl;
            const auto lacking = compiler::lacking_bsl(sub_domain, learnt->bfrs, provisioned);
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

void Planner::compute_backups() {
    backup_worker_.post([this, knowledge = knowledge_, generation = generation_.load()] {
        if (generation != generation_) return;
        loop_.post([this, generation, tables = compile_all(knowledge, compiler::Backups::with)] {
            if (generation != generation_) return;
            planned_ = tables;
            has_backups_ = true;
            commit();
        });
    });
}

void Planner::set_links(const Links& links) {
    links_ = links;
    update_down();
    commit_timer_.set(io::EventLoop::now());
}

void Planner::set_bfd_state(const Gateway& peer, bool up) {
    if (up) {
        bfd_failed_.erase(peer);
    } else {
        bfd_failed_.insert(peer);
        bfd_timer_.set(io::EventLoop::now() + repair_time_ + bfd_failure_lingers);
    }
    update_down();
}

void Planner::update_down() {
    std::set<Gateway> down = bfd_failed_;
    for (const Gateway& gateway : committed_gateways_) {
        const auto link = links_.find(gateway.interface);
        if (link == links_.end() || !link->second.up) down.insert(gateway);
    }
    if (down == down_) return;
    dataplane_.set_down(down);
    if (!std::ranges::includes(down_, down)) failed_at_ = io::EventLoop::now();
    down_ = std::move(down);
}

/// Returns when the planned tables may go in without waiting any longer.
Time Planner::resolve_gateways(Time now) {
    std::set<Gateway> gateways = committed_gateways_;
    add_gateways(*planned_, gateways);
    resolver_.want(gateways, links_);
    std::erase_if(wanted_since_, [&](const auto& entry) { return !gateways.contains(entry.first); });

    Time ready = now;
    for (const Gateway& gateway : gateways) {
        const Time since = wanted_since_.try_emplace(gateway, now).first->second;
        if (!resolver_.macs().contains(gateway)) ready = std::max(ready, since + patience_for_arp);
    }
    return ready;
}

void Planner::commit() {
    const Time now = io::EventLoop::now();
    const Time ready = std::max(not_before_, resolve_gateways(now));
    if (ready > now) {
        commit_timer_.set(ready);
        return;
    }
    auto tables = planned_;
    if (!has_backups_) tables = std::make_shared<bier::Tables>(compiler::keep_backups(*tables, *committed_));
    const bool is_repairing = !down_.empty() && now < failed_at_ + repair_time_;
    if (is_repairing)
        tables = std::make_shared<bier::Tables>(compiler::keep_repairs(*tables, *committed_, down_));
    commit_timer_.set(is_repairing ? failed_at_ + repair_time_ : never);

    if (!dataplane_.holds_latest_commit() || *tables != *committed_ || resolver_.macs() != committed_macs_) {
        dataplane_.commit(tables, resolver_.macs());
        if (!dataplane_.holds_latest_commit()) {
            progress_ = Progress::behind;
            commit_timer_.set(now + retry_when_full);
            return;
        }
        committed_ = std::move(tables);
        committed_gateways_.clear();
        add_gateways(*committed_, committed_gateways_);
        committed_macs_ = resolver_.macs();
        commit_timing_.add(io::EventLoop::now() - now);
        update_down();
    }
    progress_ = is_repairing ? Progress::repairing : Progress::settled;
    on_committed_();
}

}  // namespace bierd::router
