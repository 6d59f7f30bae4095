#include "router/overlays.h"

#include "edge/engine.h"
#include "fixed/engine.h"

namespace bierd::router {
namespace {

constexpr Duration lease_renewal = 500ms;

}  // namespace

void Overlays::configure(const config::Config& config, Time now) {
    run<edge::Engine>("edge", config.edge, now);
    run<fixed::Engine>("fixed", config.edge.flows_by_group(), now);
}

template <class Engine, class Settings>
void Overlays::run(const std::string& name, const Settings& settings, Time now) {
    if (running_.contains(name)) return static_cast<Engine&>(*running_.at(name)).configure(settings, now);
    const auto engine = std::make_shared<Engine>(settings, context_.startup, now);
    running_[name] = engine;
    flows_.add(engine);
    context_.connect(name, engine, now);
    if (tables_) engine->set_tables(tables_, now);
}

void Overlays::stop_all(Time now) {
    for (const auto& [name, engine] : std::exchange(running_, {})) {
        engine->withdraw(now);
        collect(*engine);
        flows_.remove(*engine);
        context_.commands.emplace_back(command::Disconnect{name});
    }
}

void Overlays::tell(const std::function<void(overlay::Engine&)>& message) {
    for (const auto& [name, engine] : running_) message(*engine);
}

void Overlays::set_tables(const std::shared_ptr<const bier::Tables>& tables, Time now) {
    if (tables == tables_) return;
    tables_ = tables;
    flows_.set_tables(tables, now);
}

void Overlays::take_over(Time now) {
    has_taken_over_ = true;
    tell([&](overlay::Engine& engine) { engine.took_over(now); });
    renew_lease(now);
}

void Overlays::advance(Time now) {
    flows_.advance(now);
    tell([this](overlay::Engine& engine) { collect(engine); });
    if (renew_lease_at_ <= now) renew_lease(now);
}

void Overlays::collect(overlay::Engine& engine) {
    for (bier::Packet& packet : engine.take_domain_packets())
        context_.commands.emplace_back(command::Send{std::move(packet)});
    context_.save(engine.take_state_changes());
}

void Overlays::write(Time now) {
    if (flows_.roles() != written_roles_) {
        written_roles_ = flows_.roles();
        renew_lease(now);
        context_.commands.emplace_back(command::SetEdgeRoles{written_roles_});
    }
    if (bier::FlowChanges changes = flows_.take_changes(); !changes.empty())
        context_.commands.emplace_back(command::SetFlows{std::move(changes)});
}

void Overlays::renew_lease(Time now) {
    const bool is_shared = !written_roles_.shared.empty();
    // An earlier process's lease is left to run out, if another router has become the forwarder meanwhile.
    if (is_shared || has_taken_over_)
        context_.commands.emplace_back(command::SetLease{is_shared ? now + bier::forwarder_lease : never});
    renew_lease_at_ = is_shared ? now + lease_renewal : never;
}

void Overlays::add_engines(std::vector<NamedEngine>& engines) const {
    for (const auto& [name, engine] : running_)
        engines.push_back({name, NamedEngine::Kind::protocol, engine});
    engines.push_back({"flows", NamedEngine::Kind::internal, borrowed(flows_)});
}

}  // namespace bierd::router
