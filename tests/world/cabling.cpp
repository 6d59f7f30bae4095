#include "world/cabling.h"

#include "base/text.h"

namespace bierd::world {
namespace {

using End = Journey::End;

template <class T>
const T& choose(const std::vector<T>& paths, uint32_t entropy, size_t router) {
    return paths[((entropy + 1) * 0x9e3779b1U * (2 * router + 1) >> 16 & 0xff) % paths.size()];
}

template <class T>
bool holds(const std::vector<T>& items, const T& item) {
    return std::ranges::find(items, item) != items.end();
}

class Traveller {
public:
    Traveller(const Cabling& cabling, size_t from, uint32_t entropy) : cabling_(cabling), entropy_(entropy) {
        journey_.routers = {from};
    }

    void aim_at(size_t router) { journey_.target = router; }
    size_t at() const { return journey_.routers.back(); }
    const Machine& machine() const { return cabling_.machines[at()]; }

    /// These return whether the packet goes on.
    bool stop(std::string_view why, End end = End::dropped) {
        journey_.end = end;
        journey_.why = why;
        return false;
    }

    bool cross(const Gateway& gateway) {
        const auto next = cabling_.across(at(), gateway);
        if (!next) return stop("nobody is at the gateway");
        journey_.routers.push_back(*next);
        arrived_on_ = gateway.interface;
        return true;
    }

    bool route(const IpAddress& source, const IpAddress& destination) {
        for (std::vector<size_t> visited; !has_address(machine().links(), destination);) {
            if (holds(visited, at())) return stop("unicast routes loop", End::looped);
            visited.push_back(at());
            if (journey_.routers.size() > 1 && has_address(machine().links(), source))
                return stop("it has the router's own source address", End::returned_to_sender);
            const std::vector<Gateway> gateways = machine().route_to(destination);
            if (gateways.empty()) return stop("no unicast route");
            if (!cross(choose(gateways, entropy_, at()))) return false;
        }
        return true;
    }

    /// To the BFR-NBR for `id`, whose programs take the packet.
    bool forward(const Plane& plane, const bier::Bifts& bifts, bier::BfrId id) {
        const bier::Entry* entry = bifts.find(id);
        if (entry == nullptr || bifts.paths_of(*entry).empty()) return stop("no entry in the BIFT");
        const bier::Path& path = choose(bifts.paths_of(*entry), entropy_, at());
        const bool takes_backup = path.backup && plane.down.contains(bifts.next_hops[path.primary].gateway);
        const bier::NextHop& hop = bifts.next_hops[takes_backup ? *path.backup : path.primary];
        if (!plane.macs.contains(hop.gateway)) return stop("no MAC address");
        if (!cross(hop.gateway) || (hop.tunnel && !route(bifts.own_prefix, hop.bfr_nbr))) return false;

        const Plane* next = machine().live_plane();
        if (next == nullptr || !next->core.contains(arrived_on_)) return stop("no BIER on that interface");
        if (hop.tunnel &&
            !(holds(next->tunnel_ends.own, hop.bfr_nbr) && holds(next->tunnel_ends.peers, bifts.own_prefix)))
            return stop("the tunnel is refused");
        const auto is_meant = [&](const auto& known) {
            const auto& [sub_domain, range] = known;
            return sub_domain == bifts.sub_domain && range.bsl == bifts.bsl && range.type == hop.type &&
                   range.first_id == hop.first_id && range.max_si >= bifts.bsl.set_of(id);
        };
        return std::ranges::any_of(next->ranges, is_meant) || stop("unknown BIFT-id");
    }

    Journey finish(bool arrived) {
        if (arrived) journey_.end = End::arrived;
        return std::move(journey_);
    }

private:
    const Cabling& cabling_;
    uint32_t entropy_;
    IfIndex arrived_on_;
    Journey journey_;
};

}  // namespace

std::string Journey::describe() const {
    return fmt::format("r{}: {}", join(routers, " r", [](size_t router) { return std::to_string(router); }),
                       arrived() ? "arrived" : why);
}

bool Cabling::passes(size_t wire, size_t router) const {
    const Link* link = find_link(machines[router].links(), wire_interface(wire));
    return link != nullptr && link->up && !dead_machines.contains(router) && !muted.contains({wire, router});
}

std::optional<size_t> Cabling::across(size_t from, const Gateway& gateway) const {
    const size_t wire = wire_of(gateway.interface);
    if (wire >= design.wires.size() || !passes(wire, from)) return std::nullopt;
    for (const auto& end : design.wires[wire].ends) {
        if (end.router != from && passes(wire, end.router) &&
            machines[end.router].links().at(gateway.interface).has_address(gateway.address))
            return end.router;
    }
    return std::nullopt;
}

Journey Cabling::follow_unicast(size_t from, const IpAddress& source, const IpAddress& destination,
                                uint32_t entropy) const {
    Traveller traveller(*this, from, entropy);
    return traveller.finish(traveller.route(source, destination));
}

Journey Cabling::follow_bit(size_t from, const Plane& plane, bier::SubDomainId sub_domain, bier::Bsl bsl,
                            bier::BfrId id, uint32_t entropy) const {
    Traveller traveller(*this, from, entropy);
    for (size_t router = 0; router < design.routers.size(); ++router) {
        const auto& members = design.routers[router].members;
        if (members.contains(sub_domain.value) && members.at(sub_domain.value).bfr_id == id.value)
            traveller.aim_at(router);
    }
    std::vector<size_t> visited;
    for (const Plane* here = &plane;; here = traveller.machine().live_plane()) {
        if (holds(visited, traveller.at()))
            return traveller.finish(traveller.stop("BIFTs loop", End::looped));
        visited.push_back(traveller.at());
        const bier::Bifts* bifts = bier::find_bifts(*here->tables, sub_domain, bsl);
        if (bifts == nullptr) return traveller.finish(traveller.stop("no such BIFT"));
        if (bifts->own_id == id) return traveller.finish(true);
        if (!traveller.forward(*here, *bifts, id)) return traveller.finish(false);
    }
}

}  // namespace bierd::world
