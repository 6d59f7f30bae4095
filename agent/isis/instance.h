// What all parts of one IS-IS router share.
#pragma once

#include "base/result.h"
#include "isis/settings.h"
#include "isis/wire/traits.h"
#include "underlay/engine.h"
#include "underlay/jitter.h"

namespace bierd::isis {

struct Instance {
    Instance(Settings settings, std::string machine_name);

    Settings settings;
    std::string machine_name;
    Links links;
    std::vector<bier::Announcement> announcements;
    Tally rejected;
    std::vector<underlay::Packet> outbox;
    underlay::Jitter jitter;

    SystemId id() const { return settings.system_id; }
    const std::string& hostname() const {
        return settings.hostname.empty() ? machine_name : settings.hostname;
    }
    /// The standard topology, those that are configured, and those of our sub-domains.
    std::set<MtId> topologies() const;
    std::set<MtId> topologies_of(const InterfaceSettings& interface) const;
    /// Our areas and families, and these topologies.
    Traits traits(const std::set<MtId>& topologies) const;

    void send(IfIndex interface, NetworkType network, Level level, Bytes pdu);
    /// Counts and logs. `where` reads like "a packet on eth1".
    void reject(std::string_view where, const Error& error);
};

}  // namespace bierd::isis
