#include "compiler/scope.h"

#include <algorithm>

namespace bierd::compiler {

namespace {

bool serves(const bier::Encapsulation& range, const Scope& scope) {
    return range.bsl == scope.bsl && range.max_si >= scope.first_si;
}

const bier::Encapsulation* shared_range(std::span<const bier::Encapsulation> theirs, const Scope& scope) {
    for (const bier::Encapsulation& ours : scope.sub_domain.encapsulations) {
        if (ours.bsl != scope.bsl) continue;
        for (const bier::Encapsulation& range : theirs) {
            if (range.type == ours.type && serves(range, scope)) return &range;
        }
    }
    return nullptr;
}

}  // namespace

bool Scope::shares_a_type(std::span<const bier::Encapsulation> theirs) const {
    return shared_range(theirs, *this) != nullptr;
}

std::optional<bier::NextHop> Scope::next_hop(const IpAddress& bfr_nbr,
                                             std::span<const bier::Encapsulation> theirs,
                                             const Gateway& gateway, bool tunnelled) const {
    const bier::Encapsulation* range = shared_range(theirs, *this);
    for (const bier::Encapsulation& other : theirs) {
        if (range == nullptr && serves(other, *this)) range = &other;
    }
    if (range == nullptr) return std::nullopt;
    bier::NextHop hop{
        .bfr_nbr = bfr_nbr, .gateway = gateway, .type = range->type, .first_id = range->first_id};
    if (!tunnelled) return hop;

    // A tunnel runs between the two BFR-prefixes.
    if (bfr_nbr.family() != sub_domain.bfr_prefix.family()) return std::nullopt;
    if (sub_domain.tunnel == bier::TunnelStyle::gre) {
        hop.tunnel = bier::TunnelType::gre;
    } else {
        hop.tunnel = hop.type == bier::EncapsulationType::mpls ? bier::TunnelType::mpls_in_udp
                                                               : bier::TunnelType::gre_in_udp;
    }
    return hop;
}

std::vector<const bier::Bfr*> Scope::members_by_vertex(uint32_t topology) const {
    std::vector<const bier::Bfr*> by_vertex(view.topologies[topology].paths.graph().size());
    for (const bier::Bfr* member : members) {
        for (const underlay::Place& place : view.reach[member->announcement].identities) {
            if (place.topology != topology) continue;
            const bier::Bfr*& known = by_vertex[place.vertex];
            if (known == nullptr || member->prefix.family() == sub_domain.bfr_prefix.family()) known = member;
        }
    }
    return by_vertex;
}

bool has_bsl(const bier::Bfr& bfr, bier::Bsl bsl) {
    return std::ranges::find(bfr.encapsulations, bsl, &bier::Encapsulation::bsl) != bfr.encapsulations.end();
}

}  // namespace bierd::compiler
