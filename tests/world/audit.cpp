#include "world/audit.h"

#include "world/reach.h"

namespace bierd::world {
namespace {

constexpr uint32_t entropies = 4;
/// For the next SPF to come (RFC 8405's long delay, and MinLSInterval), and for the slowest router to commit.
constexpr Duration longest_loop = 250ms;
/// Longer than a dead interval and a repair.
constexpr Duration least_settling_time = 5s;
constexpr Duration longest_settling_time = 45s;

/// Findings that account for lost packets. That an interface is down does not, while there is another way.
bool names_a_cause(const Problem& problem) {
    return problem.kind == "bsl-mismatch" || problem.kind == "max-si-too-low" ||
           problem.kind == "bfer-unreachable" || problem.kind == "duplicate-bfr-id" ||
           problem.kind == "tunnel-without-route";
}

}  // namespace

void Audit::run(Duration duration) {
    world_.run(duration, [this] { probe(); });
    check_loop();
}

void Audit::probe() {
    check_loop();
    const size_t sites = world_.design().sites.size();
    std::optional<Journey> looping;
    for (size_t source = 0; source < sites; ++source) {
        for (uint32_t entropy = 0; entropy < entropies; ++entropy) {
            Delivery delivery = world_.send_from(source, entropy);
            for (const Journey& journey : delivery.journeys) {
                if (is_a_loop(journey)) looping = journey;
                if (world_.trace && !journey.arrived())
                    world_.trace(fmt::format("  entropy {}: {}", entropy, journey.describe()));
            }
            for (size_t site = 0; site < sites; ++site) {
                const unsigned copies = delivery.copies[site] + (site == source ? 1 : 0);
                if (copies > 1 && !world_.has_orphaned_forwarder())
                    note(fmt::format("duplicate: site {} gets {} copies from site {}", site, copies, source));
                if (copies == 0 && world_.is_member(site)) {
                    lost_since_.try_emplace({source, site, entropy}, world_.now());
                } else if (const auto since = lost_since_.extract({source, site, entropy})) {
                    losses_[since.key()] += world_.now() - since.mapped();
                }
            }
        }
    }
    const Time since = loop_ ? loop_->first : world_.now();
    loop_ = looping ? std::optional(std::pair(since, *looping)) : std::nullopt;
}

/// The tables of a router that restarts stand still, so until it has taken over it has not had its SPF.
bool Audit::is_a_loop(const Journey& journey) const {
    const auto is_forwarding = [&](size_t at) {
        const router::Router* router = world_.cabling().machines[at].router();
        return router != nullptr && router->phase() == router::Phase::forwarding;
    };
    if (world_.now() < failure_noticed_at_ && world_.cabling().dead_machines.contains(journey.target))
        return false;
    return journey.circles() && std::ranges::all_of(journey.routers, is_forwarding) &&
           !unicast_loops_too(journey);
}

/// Then some router's SPF still awaits its news.
bool Audit::unicast_loops_too(const Journey& journey) const {
    return std::ranges::any_of(world_.design().sub_domains, [&](const Design::SubDomain& sub_domain) {
        const size_t from = journey.routers.back();
        const IpAddress target = loopback_of(journey.target, sub_domain.family);
        return world_.cabling()
            .follow_unicast(from, loopback_of(from, sub_domain.family), target, 0)
            .circles();
    });
}

void Audit::check_loop() {
    if (loop_ && world_.now() > std::max(loop_->first, world_.last_spf()) + longest_loop)
        note("held loop: " + loop_->second.describe());
}

void Audit::settle() {
    const Time latest = world_.now() + longest_settling_time;
    run(least_settling_time);
    const auto is_quiet = [&] { return world_.now() > world_.last_spf() + 1500ms; };
    while (!fault_ && world_.now() < latest && (!is_quiet() || unexplained_loss())) run(1s);
    if (!is_quiet()) note("the network does not come to rest");
    if (const auto loss = unexplained_loss()) note(*loss);
}

std::optional<std::string> Audit::unexplained_loss() const {
    for (const auto& [key, since] : lost_since_) {
        const auto [source, receiver, entropy] = key;
        const Delivery delivery = world_.send_from(source, entropy);
        if (!world_.is_member(receiver) || !can_reach(world_.cabling(), source, receiver) ||
            is_explained(source, receiver, delivery))
            continue;
        std::string text = fmt::format("black hole: site {} gets nothing from site {}", receiver, source);
        for (const Journey& journey : delivery.journeys) text += "; " + journey.describe();
        for (size_t router = 0; router < world_.design().routers.size(); ++router) {
            for (const Problem& problem : world_.problems_of(router))
                text += fmt::format("\ndoctor at r{}: {}", router, problem.message);
        }
        return text;
    }
    return std::nullopt;
}

bool Audit::is_explained(size_t source, size_t receiver, const Delivery& delivery) const {
    const Design& design = world_.design();
    const auto has_foreign_route = [&](size_t router) {
        return std::ranges::count(world_.problems_of(router), "route-overridden", &Problem::kind) != 0;
    };
    const auto meets_one = [&](const Journey& journey) {
        return !journey.arrived() && std::ranges::any_of(journey.routers, has_foreign_route);
    };
    if (std::ranges::any_of(design.sites[source], has_foreign_route) ||
        std::ranges::any_of(delivery.journeys, meets_one) ||
        std::ranges::any_of(world_.joins_between(receiver, source), meets_one))
        return true;
    if (!has_mismatched_ranges(design)) return false;
    std::set<size_t> on_path(design.sites[source].begin(), design.sites[source].end());
    on_path.insert(design.sites[receiver].begin(), design.sites[receiver].end());
    for (const Journey& journey : delivery.journeys) {
        if (!journey.arrived()) on_path.insert(journey.routers.begin(), journey.routers.end());
    }
    return std::ranges::any_of(on_path, [&](size_t router) {
        return std::ranges::any_of(world_.problems_of(router), names_a_cause);
    });
}

void Audit::expect_no_findings() {
    for (size_t router = 0; router < world_.design().routers.size(); ++router) {
        for (const Problem& problem : world_.problems_of(router))
            note(fmt::format("false alarm at r{}: {}: {}", router, problem.kind, problem.message));
    }
}

Audit::Losses Audit::take_losses() {
    for (auto& [key, since] : lost_since_) losses_[key] += world_.now() - std::exchange(since, world_.now());
    return std::exchange(losses_, {});
}

void Audit::note(const std::string& fault) {
    if (world_.trace) world_.trace(fault);
    if (!fault_) fault_ = fault;
}

}  // namespace bierd::world
