#include "daemon/host.h"

#include <unistd.h>

#include <climits>

#include "daemon/saved_state.h"

namespace bierd::daemon {
namespace {

namespace command = router::command;

Startup read_startup(const std::filesystem::path& run_dir, bool restarting) {
    std::array<char, HOST_NAME_MAX + 1> name{};
    return {.restarting = restarting,
            .saved = load_state(run_dir),
            .calendar_offset =
                std::chrono::system_clock::now().time_since_epoch() - io::EventLoop::now().time_since_epoch(),
            .hostname = gethostname(name.data(), name.size() - 1) == 0 ? name.data() : "",
            .seed = std::random_device()()};
}

}  // namespace

Host::Host(io::EventLoop& loop, const config::Config& config, const dataplane::Directories& directories)
    : loop_(loop),
      run_dir_(directories.run),
      timer_(loop,
             [this] {
                 for (const auto& [name, transport] : transports_) transport->catch_up();
                 take_turn();
             }),
      devices_(loop, [this] { update_links(); }),
      dataplane_(loop, config.dataplane, directories, links(),
                 [this](const bier::Packet& packet) {
                     router_.receive(packet, io::EventLoop::now());
                     wake();
                 }),
      resolver_(loop,
                [this] {
                    router_.set_macs(resolver_.macs());
                    wake();
                }),
      installer_(loop),
      monitor_(loop, installer_.port_id(), route_handlers()),
      bfd_(loop,
           [this](const Gateway& peer, bool up) {
               tell([&](router::Router& router, Time now) { router.bfd_changed(peer, up, now); });
           }),
      router_(config, read_startup(run_dir_, dataplane_.inherited()), links(), io::EventLoop::now,
              io::EventLoop::now()) {
    // The data plane has added its veth pair.
    devices_.refresh();
    update_links();
    monitor_.list_now();
}

kernel::RouteMonitor::Handlers Host::route_handlers() {
    return {.heard =
                [this](std::span<const RouteEvent> events) {
                    router_.hear_routes(events);
                    wake();
                },
            .any_route = [this](const auto& test) { return router_.rib().kernel().any_path(test); },
            .ours_in_doubt = [this] { installer_.doubt(); }};
}

void Host::configure(const config::Config& config) {
    dataplane_.configure(config.dataplane);
    tell([&](router::Router& router, Time now) { router.configure(config, now); });
    retry();
    // So that what the operator asks next shows the new settings at work.
    take_turn();
}

void Host::retry() {
    installer_.doubt();
    update_links();
}

void Host::update_links() {
    tell([&](router::Router& router, Time now) { router.set_links(links(), now); });
    installer_.set_links(links());
    bfd_.set_links(links());
}

void Host::tell(const std::function<void(router::Router&, Time)>& input) {
    input(router_, io::EventLoop::now());
    execute_all();
    wake();
}

void Host::remove_all() {
    dataplane_.remove_all();
    installer_.remove_all();
}

report::Subject Host::subject() const {
    using enum router::NamedEngine::Kind;
    std::vector<router::NamedEngine> engines = router_.engines();
    engines.push_back({"bfd", protocol, router::borrowed(bfd_)});
    engines.push_back({"routes", internal, router::borrowed(installer_)});
    for (const auto& [name, sockets] : transports_) engines.push_back({name, transport, sockets});
    return {router_.status(), std::move(engines), dataplane_, io::EventLoop::now()};
}

void Host::wake() {
    if (is_woken_) return;
    is_woken_ = true;
    loop_.post([this] {
        is_woken_ = false;
        take_turn();
    });
}

void Host::take_turn() {
    // What is to be flooded goes out before SPF takes its time.
    flush();
    router_.advance(io::EventLoop::now());
    flush();
    execute_all();
    timer_.set(router_.next_deadline());
}

void Host::flush() {
    for (const auto& [name, transport] : transports_) transport->flush();
}

void Host::execute_all() {
    for (router::Commands commands; !(commands = router_.take_commands()).empty();) {
        for (const router::Command& command : commands)
            std::visit([this](const auto& one) { execute(one); }, command);
    }
}

void Host::execute(const command::Connect& command) {
    if (auto transport = services::make_transport(command.name, command.engine, {loop_, [this] { wake(); }}))
        transports_[command.name] = std::move(transport);
}

void Host::execute(const command::Disconnect& command) {
    if (const auto transport = transports_.extract(command.name)) transport.mapped()->flush();
}

void Host::execute(const command::SetInterfaces& command) {
    dataplane_.set_interfaces(devices_.devices(), {.core = command.core, .edge = command.edge});
}

void Host::execute(const command::Resolve& command) {
    resolver_.want(command.gateways, links());
    router_.set_macs(resolver_.macs());
}

void Host::execute(const command::Commit& command) {
    const Time start = io::EventLoop::now();
    dataplane_.commit(command.tables, command.macs);
    const Time end = io::EventLoop::now();
    router_.committed(dataplane_.holds_latest_commit(), end - start, end);
    wake();
}

void Host::execute(const command::SetDown& command) {
    dataplane_.set_down(command.gateways);
}

void Host::execute(const command::ComputeBackups& command) {
    const auto answer = [this](const std::shared_ptr<const bier::Tables>& tables) {
        loop_.post([this, tables] {
            tell([&](router::Router& router, Time now) { router.backups_computed(tables, now); });
        });
    };
    backup_worker_.post([answer, job = command.job] { answer(job->run()); },
                        [answer](const std::string& /*what*/) { answer(nullptr); });
}

void Host::execute(const command::SetTunnelEnds& command) {
    dataplane_.set_tunnel_ends(command.own, command.peers);
}

void Host::execute(const command::InstallRoutes& command) {
    installer_.install(command.changes, command.more);
}

void Host::execute(const command::SetSources& command) {
    for (const auto& [prefix, interfaces] : command.changes)
        interfaces ? dataplane_.flows().set_source(prefix, *interfaces)
                   : dataplane_.flows().erase_source(prefix);
}

void Host::execute(const command::SetFlows& command) {
    dataplane_.flows().update(command.changes);
}

void Host::execute(const command::SetEdgeRoles& command) {
    dataplane_.flows().set_roles(command.roles);
}

void Host::execute(const command::SetLease& command) {
    dataplane_.flows().set_lease(command.until);
}

void Host::execute(const command::Activate& /*command*/) {
    dataplane_.activate();
}

void Host::execute(const command::Send& command) {
    dataplane_.send(command.packet);
}

void Host::execute(const command::WatchPeers& command) {
    bfd_.set_requests(command.requests);
}

void Host::execute(const command::SilenceBfd& /*command*/) {
    bfd_.announce_shutdown();
}

void Host::execute(const command::Save& command) {
    save_state(run_dir_, command.changes);
}

}  // namespace bierd::daemon
