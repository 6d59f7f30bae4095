#include "ospf/instance.h"

#include "base/log.h"

namespace bierd::ospf {

uint32_t Instance::designation(const Neighbor& neighbor) const {
    return version->designation(neighbor.id, neighbor.link_id);
}

uint32_t Instance::designation(const Interface& interface) const {
    return version->designation(router_id, interface.attachment.link_id);
}

const Neighbor* Instance::find_designated(const Interface& interface, uint32_t router) const {
    for (const auto& [id, neighbor] : interface.neighbors) {
        if (designation(neighbor) == router) return &neighbor;
    }
    return nullptr;
}

void Instance::review_restart() {
    if (restart) restart->review_at = now;
}

Database* Instance::database_for(Interface& interface, uint16_t type) {
    const auto scope = version->scope_of(type);
    if (scope == Scope::link) return &interface.database;
    if (scope == Scope::area) return &interface.area->database;
    return scope == Scope::as && !interface.area->settings.stub ? &as_database : nullptr;
}

std::vector<Database*> Instance::databases() {
    std::vector<Database*> all{&as_database};
    all.reserve(1 + areas.size() + interfaces.size());
    for (auto& [id, area] : areas) all.push_back(&area.database);
    for (auto& [index, interface] : interfaces) all.push_back(&interface.database);
    return all;
}

std::vector<Database*> Instance::databases_of(Interface& interface) {
    std::vector<Database*> all{&interface.database, &interface.area->database};
    if (floods_on(as_database, interface)) all.push_back(&as_database);
    return all;
}

bool Instance::floods_on(const Database& database, const Interface& interface) const {
    if (&database == &as_database) return !interface.area->settings.stub;
    return &database == &interface.area->database || &database == &interface.database;
}

bool Instance::is_any_neighbor_exchanging() const {
    for (const auto& [index, interface] : interfaces) {
        for (const auto& [id, neighbor] : interface.neighbors) {
            if (neighbor.is_exchanging()) return true;
        }
    }
    return false;
}

void Instance::reject(const Interface& interface, std::string_view what, const Error& error) {
    rejected.count(error.reason);
    // These are a matter of timing whenever an adjacency comes or goes.
    if (error.reason == "no-adjacency" || error.reason == "not-designated" ||
        error.reason == "min-ls-arrival") {
        log::debug("{}: dropping {} on {}: {}", protocol(), what, interface.name(), error.message);
    } else {
        log::warning("{}: refusing {} on {}: {}", protocol(), what, interface.name(), error.message);
    }
}

}  // namespace bierd::ospf
