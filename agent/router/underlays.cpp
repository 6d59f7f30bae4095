#include "router/underlays.h"

#include "base/log.h"
#include "base/vectors.h"
#include "bgp/engine.h"
#include "isis/engine.h"
#include "ospf/engine.h"
#include "static/engine.h"

namespace bierd::router {
namespace {

using bier::Protocol;

void note_faults(Protocol protocol, const std::vector<bier::Bfr>& now, const BierRib* before, Tally& tally) {
    std::set<std::tuple<IpPrefix, bier::SubDomainId, bier::Fault>> known;
    for (size_t at = 0; before != nullptr && at < before->bfrs.size(); ++at) {
        const bier::Bfr& bfr = before->bfrs[at];
        if (bfr.ignored) known.emplace(bfr.prefix, bfr.sub_domain, bfr.ignored->reason);
    }
    for (const bier::Bfr& bfr : now) {
        if (!bfr.ignored || !known.emplace(bfr.prefix, bfr.sub_domain, bfr.ignored->reason).second) continue;
        tally.count(to_string(bfr.ignored->reason));
        log::error("{}: ignoring {} in sub-domain {}: {}", protocol, bfr.prefix, bfr.sub_domain,
                   bfr.ignored->message);
    }
}

}  // namespace

Underlays::Underlays(Context& context, const config::Config& config)
    : context_(context), claims_(config.sub_domains, context.startup) {}

void Underlays::configure(const config::Config& config, Time now) {
    const config::Config before = std::exchange(config_, config);
    claims_.retain(config.sub_domains);
    run<ospf::Engine>(Protocol::ospfv2, before.ospfv2, config.ospfv2, now, Protocol::ospfv2);
    run<ospf::Engine>(Protocol::ospfv3, before.ospfv3, config.ospfv3, now, Protocol::ospfv3);
    run<isis::Engine>(Protocol::isis, before.isis, config.isis, now);
    run<bgp::Engine>(Protocol::bgp, before.bgp, config.bgp, now);
    run<static_underlay::Engine>(Protocol::static_underlay, before.static_underlay, config.static_underlay,
                                 now);
    for (auto& [protocol, running] : running_) rebuild_rib(protocol, running, now);
}

template <class Engine, class Settings, class... Arguments>
void Underlays::run(Protocol protocol, const std::optional<Settings>& before,
                    const std::optional<Settings>& after, Time now, Arguments... arguments) {
    if (!after) {
        stop(protocol, now);
    } else if (!running_.contains(protocol)) {
        const auto engine = std::make_shared<Engine>(arguments..., *after, context_.startup, now);
        running_[protocol].engine = engine;
        context_.save(engine->take_state_changes());
        context_.connect(to_string(protocol), engine, now);
    } else if (before != after) {
        static_cast<Engine&>(*running_.at(protocol).engine).configure(*after, now);
    }
}

void Underlays::stop(Protocol protocol, Time now) {
    const auto stopped = running_.extract(protocol);
    if (!stopped) return;
    stopped.mapped().engine->withdraw(now);
    context_.save(stopped.mapped().engine->take_state_changes());
    context_.commands.emplace_back(command::Disconnect{to_string(protocol)});
    context_.rib.remove_all(protocol);
    ribs_.erase(protocol);
}

void Underlays::stop_all(Time now) {
    while (!running_.empty()) stop(running_.begin()->first, now);
}

void Underlays::tell(const std::function<void(underlay::Engine&)>& message) {
    for (const auto& [protocol, running] : running_) message(*running.engine);
}

void Underlays::withdraw(Time now) {
    tell([&](underlay::Engine& engine) { engine.withdraw(now); });
    claims_.give_up();
}

void Underlays::advance(Time now) {
    for (auto& [protocol, running] : running_) {
        if (running.engine->next_deadline() <= now) {
            const Time start = context_.stopwatch();
            running.engine->advance(now);
            running.last_advance_took = context_.stopwatch() - start;
        }
        context_.save(running.engine->take_state_changes());
    }
    context_.save(claims_.take_state_changes());
}

Time Underlays::next_deadline() const {
    Time next = never;
    for (const auto& [protocol, running] : running_) next = std::min(next, running.engine->next_deadline());
    return next;
}

void Underlays::learn(Time now) {
    for (auto& [protocol, running] : running_) {
        underlay::Engine& engine = *running.engine;
        context_.rib.apply(protocol, engine.take_route_changes());
        const bool view_is_new = engine.view() != ribs_.at(protocol)->view;
        if (view_is_new) running.counts.spf.add(running.last_advance_took);
        if (view_is_new || (!running.knew_other_routers && engine.knows_other_routers()))
            rebuild_rib(protocol, running, now);
    }
    context_.save(claims_.take_state_changes());
}

void Underlays::rebuild_rib(Protocol protocol, Running& running, Time now) {
    const auto rib = std::make_shared<BierRib>(BierRib{.view = running.engine->view()});
    std::vector<bier::Announcement> own = own_announcements(protocol);
    rib->bfrs = bier::validate(protocol, rib->view->announcements, own);
    running.knew_other_routers = running.engine->knows_other_routers();
    for (const bier::SubDomain& configured : config_.sub_domains) {
        if (configured.underlay != protocol) continue;
        if (!claims_.holds(configured) && running.knew_other_routers) claims_.decide(configured, rib->bfrs);
        rib->sub_domains.push_back(configured);
        if (claims_.withheld().contains(configured.id)) rib->sub_domains.back().bfr_id = bier::no_bfr_id;
    }
    note_faults(protocol, rib->bfrs, ribs_[protocol].get(), running.counts.ignored);
    ribs_[protocol] = rib;

    // An id that has just been claimed is nobody else's, so the validation stands.
    own = own_announcements(protocol);
    if (running.announced == own) return;
    running.announced = own;
    running.engine->set_announcements(std::move(own), now);
}

/// Until its id is claimed, this router is a transit BFR.
std::vector<bier::Announcement> Underlays::own_announcements(Protocol protocol) const {
    std::vector<bier::Announcement> own;
    for (const bier::SubDomain& configured : config_.sub_domains) {
        if (configured.underlay != protocol) continue;
        auto announcement = std::ranges::find(own, configured.bfr_prefix, &bier::Announcement::prefix);
        if (announcement == own.end())
            announcement = own.insert(own.end(), {.prefix = configured.bfr_prefix});
        announcement->advertisements.push_back(configured.advertisement());
        if (!claims_.holds(configured)) announcement->advertisements.back().bfr_id = bier::no_bfr_id;
    }
    return own;
}

bool Underlays::are_synchronised() const {
    return std::ranges::all_of(running_,
                               [](const auto& entry) { return entry.second.engine->is_synchronised(); });
}

bool Underlays::have_said_goodbye() const {
    return std::ranges::all_of(running_,
                               [](const auto& entry) { return entry.second.engine->has_said_goodbye(); });
}

std::vector<underlay::BfdRequest> Underlays::bfd_requests() const {
    std::vector<underlay::BfdRequest> all;
    for (const auto& [protocol, running] : running_) append(all, running.engine->bfd_requests());
    return all;
}

std::map<Protocol, UnderlayCounts> Underlays::counts() const {
    std::map<Protocol, UnderlayCounts> all;
    for (const auto& [protocol, running] : running_) all[protocol] = running.counts;
    return all;
}

void Underlays::add_engines(std::vector<NamedEngine>& engines) const {
    for (const auto& [protocol, running] : running_)
        engines.push_back({to_string(protocol), NamedEngine::Kind::underlay, running.engine});
}

}  // namespace bierd::router
