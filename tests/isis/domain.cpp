#include "isis/domain.h"

namespace bierd::isis::testing {

AreaAddress area(uint8_t number) {
    return {{0x49, 0x00, number}};
}

Settings usual_settings(const sim::Router& router) {
    Settings settings{
        .system_id = {router.index + 1}, .areas = {area(1)}, .hostname = fmt::format("r{}", router.index)};
    for (const sim::Port& port : router.ports) {
        settings.interfaces[port.name] = {
            .network = port.lan ? NetworkType::broadcast : NetworkType::point_to_point,
            .metric = port.cost,
            .hello_interval = 1s};
    }
    return settings;
}

Domain::Domain(const sim::Blueprint& blueprint, const Adjust& adjust, uint64_t seed)
    : Network(
          blueprint,
          [this](const sim::Router& router, bool restarting, Time now) {
              const Startup startup{
                  .restarting = restarting, .saved = saved_[router.index], .hostname = "machine"};
              return std::make_unique<Engine>(settings_[router.index], startup, now);
          },
          seed) {
    for (size_t index = 0; index < size(); ++index) {
        settings_.push_back(usual_settings(router(index)));
        if (adjust) adjust(index, settings_.back());
    }
    announce_all(Family::ipv4);
    start_all();
}

void Domain::reload(size_t router, const std::function<void(Settings&)>& change) {
    change(settings_[router]);
    if (is_running(router)) isis(router).configure(settings_[router], now());
}

void Domain::stop(size_t router, bool planned) {
    for (const auto& [name, record] : isis(router).take_state_changes())
        saved_[router][name] = record.value();
    if (planned) {
        stop_for_restart(router);
    } else {
        crash(router);
    }
}

std::string Domain::converge(Family family, Duration limit) {
    const sim::Oracle oracle(*this, family);
    std::string fault;
    const auto is_right = [&] {
        fault = oracle.check_routes();
        if (fault.empty()) fault = oracle.check_bifts(bier::Protocol::isis);
        return fault.empty();
    };
    std::ignore = run_until(is_right, limit, 500ms);
    return fault;
}

bool Domain::databases_agree() {
    std::vector<std::vector<Field>> versions;
    for (size_t router = 0; router < size(); ++router) {
        if (!is_running(router)) continue;
        std::vector<Field> version;
        for (const Row& row : rows_of(isis(router), Topic::database, now())) {
            if (field(row, "lifetime") == Field(int64_t{0})) continue;
            for (const char* name : {"lsp-id", "sequence", "checksum"}) version.push_back(field(row, name));
        }
        if (versions.empty() || versions.back() != version) versions.push_back(std::move(version));
    }
    return versions.size() == 1;
}

size_t Domain::neighbors_up(size_t router) {
    return std::ranges::count(isis(router).neighbors(), true, &NeighborStatus::up);
}

std::set<std::string> Domain::problems(size_t router) {
    std::set<std::string> kinds;
    for (const Problem& problem : isis(router).problems(now())) kinds.insert(problem.kind);
    return kinds;
}

std::optional<underlay::Route> Domain::route(size_t router, const IpPrefix& prefix) {
    const auto& routes = view(router)->routes;
    const auto found = std::ranges::find(routes, prefix, &underlay::Route::prefix);
    return found == routes.end() ? std::nullopt : std::optional(*found);
}

std::optional<underlay::Route> Domain::route(size_t router, size_t to, Family family) {
    return route(router, IpPrefix::host(Network::router(to).loopback(family)));
}

Field Domain::lsp_field(size_t router, LspId id, std::string_view name) {
    for (const Row& row : rows_of(isis(router), Topic::database, now())) {
        if (field(row, "lsp-id") == Field(to_string(id))) return field(row, name);
    }
    return {};
}

void Domain::forge(size_t from, size_t to, Bytes pdu) {
    const auto& ports = router(to).ports;
    const auto port =
        std::ranges::find_first_of(ports, router(from).ports, {}, &sim::Port::wire, &sim::Port::wire);
    inject(to, {.interface = port->index,
                .source_mac = router(from).link_on(port->wire).mac,
                .payload = std::move(pdu)});
}

Field field(const Row& row, std::string_view name) {
    return std::ranges::find_if(row, [&](const auto& cell) { return cell.first == name; })->second;
}

Bytes make_lsp(LspId id, uint32_t sequence, ByteView tlvs, uint16_t lifetime, const Keys& keys) {
    return encode_lsp(Level::two, {{lifetime, id, sequence}, {.level_two_router = true}}, tlvs, keys);
}

Keys key(Hash hash, std::string_view secret, uint16_t id) {
    return {{id, hash, {Bytes(secret.begin(), secret.end())}}};
}

}  // namespace bierd::isis::testing
