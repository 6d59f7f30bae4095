// The Adj-RIB-Out of one session. A slow neighbour costs one mark per destination, however often it changes.
#pragma once

#include <set>

#include "bgp/rib.h"
#include "bgp/wire/update_writer.h"

namespace bierd::bgp {

class RibOut {
public:
    /// Owes the neighbour the whole table, and then End-of-RIB.
    explicit RibOut(const Neighbor& to) : to_(to), owed_whole_(to.families) {}

    void note(const Nlri& nlri, const Path* best);
    /// RFC 2918
    void refresh(AddressFamily family) { owed_whole_.insert(family); }

    bool has_work() const { return !pending_.empty() || !owed_whole_.empty() || owes_end_of_rib_; }
    /// The messages that bring the neighbour up to date. Selection must be complete.
    Bytes take_updates(Instance& instance, const Rib& rib);
    size_t size() const { return sent_.size(); }

private:
    struct Sent {
        UpdateTemplate form;
        uint32_t label = 0;

        bool operator==(const Sent&) const = default;
    };

    std::optional<Sent> wanted(Instance& instance, const Rib& rib, const Nlri& nlri) const;

    const Neighbor& to_;
    std::map<Nlri, Sent> sent_;
    std::set<Nlri> pending_;
    AddressFamilies owed_whole_;
    bool owes_end_of_rib_ = true;
};

}  // namespace bierd::bgp
