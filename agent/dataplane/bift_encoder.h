#pragma once

#include "bier/bift.h"
#include "dataplane/arena.h"
#include "dataplane/counters.h"
#include "dataplane/port.h"
#include "kernel/neighbors.h"

namespace bierd::dataplane {

/// Turns the BIFTs of one sub-domain and BSL into objects in the arena, set by set.
class BiftEncoder {
public:
    struct Surroundings {
        Arena& arena;
        Counters& counters;
        IndexPool<Gateway>& gateways;
        const Ports& ports;
        const MacTable& macs;
        uint16_t tunnel_source_port;
    };

    BiftEncoder(const Surroundings& surroundings, const bier::Bifts& bifts);

    /// A bier_bift. Throws ArenaFull.
    Arena::Object encode(unsigned si);

private:
    /// A next hop as a slot, but for the set and the F-BM.
    struct Hop {
        Arena::Object tunnel;
        std::unique_ptr<bier_slot> slot = std::make_unique<bier_slot>();
    };
    /// The bits of one next hop, and how its backups divide them.
    struct Share {
        bier::BitString fbm;
        std::map<bier::HopIndex, bier::BitString> backups;
    };

    Hop prepare(const bier::NextHop& hop) const;
    Arena::Object encode_plane(unsigned si, unsigned plane);
    Arena::Object encode_slot(bier::HopIndex hop, unsigned si, const Share& share);

    const Surroundings& surroundings_;
    const bier::Bifts& bifts_;
    std::vector<Hop> hops_;
};

}  // namespace bierd::dataplane
