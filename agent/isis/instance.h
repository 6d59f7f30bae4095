// What all parts of one IS-IS router share.
#pragma once

#include <random>

#include "base/result.h"
#include "isis/settings.h"
#include "isis/wire/tlv.h"
#include "underlay/engine.h"

namespace bierd::isis {

struct Instance {
    explicit Instance(Settings settings);

    Settings settings;
    Links links;
    std::vector<bier::Announcement> announcements;
    Tally rejected;
    std::vector<underlay::Packet> outbox;

    SystemId id() const { return settings.system_id; }
    /// The standard topology, those that are configured, and those of our sub-domains.
    std::set<MtId> topologies() const;
    std::set<MtId> topologies_of(const InterfaceSettings& interface) const;
    /// Our areas and families, and these topologies.
    Traits traits(const std::set<MtId>& topologies) const;

    void send(IfIndex interface, NetworkType network, Level level, Bytes pdu);
    /// Counts and logs. `where` reads like "a packet on eth1".
    void reject(std::string_view where, const Error& error);
    /// ISO 10589 §10.1: up to a quarter less, so that routers do not fall into step.
    Duration jittered(Duration interval);

private:
    std::minstd_rand random_;
};

}  // namespace bierd::isis
