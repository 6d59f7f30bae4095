#include "isis/instance.h"

#include "base/log.h"
#include "isis/wire/pdu.h"

namespace bierd::isis {

Instance::Instance(Settings settings, std::string machine_name)
    : settings(std::move(settings)), machine_name(std::move(machine_name)), jitter(id().value) {}

std::set<MtId> Instance::topologies() const {
    std::set<MtId> all = settings.topologies;
    all.insert(standard_topology);
    for (const auto& announcement : announcements) {
        for (const auto& advertisement : announcement.advertisements) all.insert(advertisement.mt_id);
    }
    return all;
}

std::set<MtId> Instance::topologies_of(const InterfaceSettings& interface) const {
    std::set<MtId> all = topologies();
    if (interface.topologies)
        std::erase_if(all, [&](MtId mt_id) { return !interface.topologies->contains(mt_id); });
    return all;
}

Traits Instance::traits(const std::set<MtId>& topologies) const {
    Traits traits{.areas = settings.areas, .families = settings.families};
    if (topologies != std::set{standard_topology}) {
        for (const MtId mt_id : topologies) traits.topologies.push_back({mt_id});
    }
    return traits;
}

void Instance::send(IfIndex interface, NetworkType network, Level level, Bytes pdu) {
    const bool lan = network == NetworkType::broadcast;
    outbox.push_back({.interface = interface,
                      .destination_mac = lan ? all_routers_of_level[level] : all_intermediate_systems,
                      .payload = std::move(pdu)});
}

void Instance::reject(std::string_view where, const Error& error) {
    rejected.count(error.reason);
    log::warning("isis: {}: {} ({})", where, error.message, error.reason);
}

}  // namespace bierd::isis
