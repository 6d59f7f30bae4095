#include "ospf/domain.h"

namespace bierd::ospf::test {

std::string text_of(const Row& row, std::string_view key) {
    const Field& field = std::ranges::find(row, key, &Row::value_type::first)->second;
    if (const auto* number = std::get_if<int64_t>(&field)) return std::to_string(*number);
    if (const auto* flag = std::get_if<bool>(&field)) return *flag ? "true" : "false";
    return std::holds_alternative<std::string>(field) ? std::get<std::string>(field) : "";
}

bier::NextHop only_next_hop(const Domain& domain, const Flavour& flavour, size_t from, size_t to) {
    const bier::Bifts bifts = sim::compile_bifts(domain, from, flavour.protocol);
    const bier::Entry* entry = bifts.find(bier::BfrId(to + 1));
    REQUIRE(entry != nullptr);
    REQUIRE(bifts.paths_of(*entry).size() == 1);
    return bifts.next_hops.at(bifts.paths_of(*entry).front().primary);
}

Domain::Domain(const Flavour& flavour, sim::Blueprint blueprint, uint64_t seed)
    : Network(
          std::move(blueprint),
          [this](const sim::Router& router, bool restarting, Time now) {
              const Startup startup{router.id, restarting, saved[router.index]};
              auto engine =
                  std::make_unique<Engine>(flavour_.protocol, settings_.at(router.index), startup, now);
              keep_state(router.index, *engine);
              return engine;
          },
          seed),
      flavour_(flavour) {
    for (size_t index = 0; index < size(); ++index) {
        Settings settings{.address_family = flavour.family, .full_extended_lsas = flavour.full_mode};
        for (const sim::Port& port : router(index).ports) {
            settings.interfaces.try_emplace("lo", InterfaceSettings{.area = {port.area}, .passive = true});
            settings.interfaces[port.name] = {
                .area = {port.area},
                .network = port.lan ? NetworkType::broadcast : NetworkType::point_to_point,
                .cost = static_cast<uint16_t>(port.cost),
                .hello_interval = 1s,
                .dead_interval = 4s};
        }
        settings_.push_back(std::move(settings));
    }
    announce_all(flavour.family);
}

void Domain::configure(size_t router, const std::function<void(Settings&)>& change) {
    change(settings_.at(router));
    if (is_running(router)) engine<Engine>(router).configure(settings_[router], now());
}

void Domain::configure(size_t router, size_t wire, const std::function<void(InterfaceSettings&)>& change) {
    configure(router, [&](Settings& settings) {
        change(settings.interfaces.at(this->router(router).port_on(wire).name));
    });
}

void Domain::configure_all_interfaces(const std::function<void(InterfaceSettings&)>& change) {
    for (size_t index = 0; index < size(); ++index) {
        configure(index, [&](Settings& settings) {
            for (auto& [name, interface] : settings.interfaces) change(interface);
        });
    }
}

void Domain::advertise(size_t router, const std::function<void(bier::Advertisement&)>& change) {
    auto announcements = this->router(router).announcements;
    change(announcements.at(0).advertisements.at(0));
    announce(router, std::move(announcements));
}

void Domain::keep_state(size_t router, underlay::Engine& engine) {
    for (const auto& [name, record] : engine.take_state_changes()) saved[router][name] = record.value();
}

void Domain::stop_planned(size_t router) {
    engine(router).announce_restart(now());
    keep_state(router, engine(router));
    REQUIRE(run_until([&] { return engine(router).has_said_goodbye(); }, 2s, 10ms));
    crash(router);
}

void Domain::bring_up() {
    start_all();
    REQUIRE(converge() == no_fault);
}

std::string Domain::converge(Duration limit, Duration step) {
    run_for(step);
    return run_until([&] { return fault().empty(); }, limit, step) ? "" : fault();
}

std::string Domain::database_fault() {
    std::vector<std::map<std::string, std::set<std::string>>> contents(size());
    for (size_t index = 0; index < size(); ++index) {
        if (!is_running(index)) continue;
        for (const Row& row : rows_of(engine(index), Topic::database, now())) {
            if (text_of(row, "age") == "3600") continue;
            contents[index][text_of(row, "scope")].insert(
                text_of(row, "type") + text_of(row, "id") + text_of(row, "advertising-router") +
                text_of(row, "sequence") + text_of(row, "checksum"));
        }
    }
    for (size_t index = 0; index < blueprint().wires.size(); ++index) {
        const auto& wire = blueprint().wires[index];
        const std::string scope = fmt::format("area {}", AreaId{wire.area});
        for (const auto& a : wire.ends) {
            for (const auto& b : wire.ends) {
                if (joins(index, a.router, b.router) &&
                    contents[a.router][scope] != contents[b.router][scope])
                    return fmt::format("the databases of {} and {} differ", a.router, b.router);
            }
        }
    }
    return "";
}

std::string Domain::fault() {
    for (size_t index = 0; index < size(); ++index) {
        if (!is_running(index)) continue;
        if (!engine(index).is_synchronised()) return fmt::format("router {} is not synchronised", index);
        for (const auto& neighbor : engine(index).neighbors()) {
            if (!neighbor.up || text_of(neighbor.details, "unacknowledged") != "0" ||
                text_of(neighbor.details, "restarting") != "false") {
                return fmt::format("router {} waits for {} in {}", index, neighbor.id,
                                   neighbor.protocol_state);
            }
        }
    }
    if (std::ranges::all_of(blueprint().wires, [](const auto& wire) { return wire.area == 0; })) {
        const sim::Oracle oracle(*this, flavour_.family);
        if (auto found = oracle.check_routes(); !found.empty()) return found;
        if (auto found = oracle.check_bifts(flavour_.protocol); !found.empty()) return found;
    }
    return database_fault();
}

std::optional<underlay::Route> Domain::route(size_t router, const IpPrefix& prefix) const {
    const auto& routes = view(router)->routes;
    const auto found = std::ranges::find(routes, prefix, &underlay::Route::prefix);
    return found == routes.end() ? std::nullopt : std::optional(*found);
}

std::optional<bier::Bfr> Domain::bfr(size_t router, size_t other) const {
    const auto bfrs =
        bier::validate(flavour_.protocol, view(router)->announcements, this->router(router).announcements);
    const auto found = std::ranges::find(bfrs, loopback(other), &bier::Bfr::prefix);
    return found == bfrs.end() ? std::nullopt : std::optional(*found);
}

std::string Domain::state(size_t router, size_t neighbor) {
    for (const auto& status : engine(router).neighbors()) {
        if (status.id == to_string(this->router(neighbor).id)) return status.protocol_state;
    }
    return "Down";
}

std::string Domain::interface_field(size_t router, size_t wire, std::string_view key) {
    const auto statuses = engine(router).interfaces();
    const std::string& name = this->router(router).port_on(wire).name;
    return text_of(std::ranges::find(statuses, name, &InterfaceStatus::name)->details, key);
}

std::vector<std::string> Domain::problem_kinds(size_t router) {
    std::vector<std::string> kinds;
    for (const Problem& problem : engine(router).problems(now())) kinds.push_back(problem.kind);
    return kinds;
}

std::vector<std::string> Domain::lsas(size_t router, std::string_view type, size_t originator) {
    std::vector<std::string> sequences;
    for (const Row& row : rows_of(engine(router), Topic::database, now())) {
        if (text_of(row, "type") == type && text_of(row, "age") != "3600" &&
            text_of(row, "advertising-router") == to_string(this->router(originator).id)) {
            sequences.push_back(text_of(row, "sequence"));
        }
    }
    return sequences;
}

underlay::Packet Domain::packet(size_t from, size_t to, size_t wire, PacketType type, ByteView body) const {
    const auto version = make_version(flavour_.protocol, settings_.at(from));
    const sim::Port& port = router(to).port_on(wire);
    underlay::Packet packet{
        port.index, router(from).next_hop_address(wire, flavour_.is_v2() ? Family::ipv4 : Family::ipv6),
        version->constants().all_spf_routers};
    version->seal(
        packet, {type, router(from).id, {port.area}, version->constants().default_instance_id, body}, {}, 0);
    return packet;
}

void Domain::inject_lsa(size_t from, size_t to, size_t wire, const LsaDraft& draft, int32_t sequence,
                        uint16_t age) {
    Lsa lsa = Lsa::from_draft(draft, sequence, now());
    lsa.header.age = age;
    inject(to, packet(from, to, wire, PacketType::update, Writer().u32(1).bytes(lsa.encode(now())).view()));
}

void Domain::record_updates() {
    recorded.clear();
    const std::shared_ptr version = make_version(flavour_.protocol, settings_.front());
    set_tap([this, version](size_t sender, underlay::Packet& packet) {
        const Envelope envelope = version->open(packet.payload).value();
        if (envelope.type != PacketType::update) return true;
        const auto update = read_update(envelope.body, version->constants().type_mask).value();
        for (const auto& [header, body, checksum_is_valid] : update) {
            if (version->type_name(header.key) != "grace")
                recorded.emplace_back(sender, Lsa{header, {body.begin(), body.end()}});
        }
        return true;
    });
}

}  // namespace bierd::ospf::test
