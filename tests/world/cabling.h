// The machines, what is broken between them, and where a packet gets to.
#pragma once

#include <deque>

#include "world/machine.h"

namespace bierd::world {

/// One packet's way to one router.
struct Journey {
    enum class End : uint8_t { arrived, dropped, looped, returned_to_sender };

    End end = End::dropped;
    std::string_view why;
    std::vector<size_t> routers;  ///< From the first to where it ended.
    size_t target = SIZE_MAX;     ///< Of a bit: the router that has its BFR-id.

    bool arrived() const { return end == End::arrived; }
    bool circles() const { return end == End::looped || end == End::returned_to_sender; }
    std::string describe() const;
};

/// Written apart from the product's forwarding code, so that it can disagree with it.
struct Cabling {
    const Design& design;
    std::deque<Machine> machines;
    std::set<size_t> dead_machines;
    /// Ends of wires that pass nothing although they have carrier, as wire and router.
    std::set<std::pair<size_t, size_t>> muted;

    bool passes(size_t wire, size_t router) const;
    /// The machine that answers for a gateway's address.
    std::optional<size_t> across(size_t from, const Gateway& gateway) const;

    /// Each router on the way chooses by its own kernel table.
    Journey follow_unicast(size_t from, const IpAddress& source, const IpAddress& destination,
                           uint32_t entropy) const;
    /// One bit of a BIER packet that `from` sends by `plane`.
    Journey follow_bit(size_t from, const Plane& plane, bier::SubDomainId sub_domain, bier::Bsl bsl,
                       bier::BfrId id, uint32_t entropy) const;
};

}  // namespace bierd::world
