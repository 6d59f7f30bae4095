#include "router/underlays.h"

#include <algorithm>

#include "base/log.h"
#include "services/bgp_service.h"
#include "services/isis_service.h"
#include "services/ospf_service.h"
#include "services/static_service.h"

namespace bierd::router {
namespace {

using bier::Protocol;

void note_faults(Protocol protocol, const std::vector<bier::Bfr>& now, const Learnt* before, Tally& tally) {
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

Underlays::Underlays(services::Context context, const config::Config& config, const Links& links)
    : context_(std::move(context)),
      links_(links),
      claims_(context_.run_dir, config.sub_domains, context_.restarting) {
    configure(config);
    context_.restarting = false;
}

void Underlays::configure(const config::Config& config) {
    if (config.router_id != context_.router_id) {
        while (!running_.empty()) stop(running_.begin()->first);
        context_.router_id = config.router_id;
    }
    const config::Config before = std::exchange(config_, config);
    claims_.retain(config.sub_domains);
    apply<services::OspfService>(Protocol::ospfv2, before.ospfv2, config.ospfv2, Protocol::ospfv2);
    apply<services::OspfService>(Protocol::ospfv3, before.ospfv3, config.ospfv3, Protocol::ospfv3);
    apply<services::IsisService>(Protocol::isis, before.isis, config.isis);
    apply<services::BgpService>(Protocol::bgp, before.bgp, config.bgp);
    apply<services::StaticService>(Protocol::static_underlay, before.static_underlay, config.static_underlay);
    for (auto& [protocol, running] : running_) {
        learn(protocol, running);
        running.service->settle();
    }
}

template <class Service, class Settings, class... Arguments>
void Underlays::apply(Protocol protocol, const std::optional<Settings>& before,
                      const std::optional<Settings>& after, Arguments... arguments) {
    if (!after) {
        stop(protocol);
    } else if (!running_.contains(protocol)) {
        auto& service = running_[protocol].service =
            std::make_unique<Service>(context_, arguments..., *after);
        service->engine().set_links(links_, io::EventLoop::now());
        service->engine().routes_changed(lookup_, {}, io::EventLoop::now());
    } else if (before != after) {
        static_cast<Service&>(*running_.at(protocol).service).configure(*after);
    }
}

void Underlays::stop(Protocol protocol) {
    const auto found = running_.find(protocol);
    if (found == running_.end()) return;
    found->second.service->engine().withdraw(io::EventLoop::now());
    found->second.service->settle();
    running_.erase(found);
    knowledge_.erase(protocol);
    changed_ = true;
}

void Underlays::set_links(const Links& links) {
    if (std::exchange(links_, links) == links) return;
    tell([&](underlay::Engine& engine, Time now) { engine.set_links(links, now); });
}

void Underlays::tell(const std::function<void(underlay::Engine&, Time)>& message) {
    for (auto& [protocol, running] : running_) {
        message(running.service->engine(), io::EventLoop::now());
        running.service->settle();
    }
}

void Underlays::set_routes(const std::shared_ptr<const RouteTable>& routes) {
    lookup_.table = routes;
    const std::array everything{IpPrefix{}, IpPrefix{IpAddress(Family::ipv6, {})}};
    tell([&](underlay::Engine& engine, Time now) { engine.routes_changed(lookup_, everything, now); });
}

bool Underlays::refresh() {
    for (auto& [protocol, running] : running_) {
        underlay::Engine& engine = running.service->engine();
        const auto changes =
            protocol == Protocol::bgp ? engine.take_route_changes() : underlay::RouteChanges();
        for (const auto& [prefix, route] : changes) {
            running.bgp_routes.erase(prefix);
            if (route) running.bgp_routes.emplace(prefix, *route);
        }
        if (engine.view() == running.view && changes.empty()) continue;
        running.spf.add(running.service->last_advance_took());
        learn(protocol, running);
    }
    return std::exchange(changed_, false);
}

void Underlays::learn(Protocol protocol, Running& running) {
    underlay::Engine& engine = running.service->engine();
    auto learnt = std::make_shared<Learnt>(Learnt{.view = engine.view()});
    running.view = learnt->view;
    if (protocol == Protocol::bgp) {
        const auto with_routes = std::make_shared<underlay::View>(*running.view);
        for (const auto& [prefix, route] : running.bgp_routes) with_routes->routes.push_back(route);
        learnt->view = with_routes;
    }
    std::vector<bier::Announcement> own;
    for (const bier::SubDomain& configured : config_.sub_domains) {
        if (configured.underlay != protocol) continue;
        const auto advertised = claims_.advertised(configured, *learnt->view);
        learnt->sub_domains.push_back(advertised.value_or(configured));
        auto announcement = std::ranges::find(own, configured.bfr_prefix, &bier::Announcement::prefix);
        if (announcement == own.end())
            announcement = own.insert(own.end(), {.prefix = configured.bfr_prefix});
        if (advertised) announcement->advertisements.push_back(advertised->advertisement());
    }
    learnt->bfrs = bier::validate(protocol, learnt->view->announcements, own);
    note_faults(protocol, learnt->bfrs, knowledge_[protocol].get(), running.ignored);
    knowledge_[protocol] = std::move(learnt);
    changed_ = true;

    if (std::exchange(running.announced, own) == own) return;
    engine.set_announcements(std::move(own), io::EventLoop::now());
    running.service->settle();
}

bool Underlays::are_synchronised() const {
    return std::ranges::all_of(
        running_, [](const auto& entry) { return entry.second.service->engine().is_synchronised(); });
}

bool Underlays::have_said_goodbye() const {
    return std::ranges::all_of(
        running_, [](const auto& entry) { return entry.second.service->engine().has_said_goodbye(); });
}

std::vector<underlay::BfdRequest> Underlays::bfd_requests() const {
    std::vector<underlay::BfdRequest> all;
    for (const auto& [protocol, running] : running_)
        std::ranges::copy(running.service->engine().bfd_requests(), std::back_inserter(all));
    return all;
}

}  // namespace bierd::router
