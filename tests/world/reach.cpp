#include "world/reach.h"

namespace bierd::world {
namespace {

using Routers = std::set<size_t>;

/// The wires that work, in the default topology or in the other.
class Survey {
public:
    Survey(const Cabling& cabling, bool in_topology)
        : cabling_(cabling), design_(cabling.design), in_topology_(in_topology) {}

    bool runs(size_t router) const { return cabling_.machines[router].router() != nullptr; }

    /// Within one area, or from area to area across a backbone that holds all border routers.
    bool connects(size_t a, size_t b) const {
        const auto reaches = [&](size_t from, size_t to) {
            return component(from, design_.routers[to].loopback_area).contains(to);
        };
        const Routers borders = border_routers();
        if (borders.empty()) return component(a, 0).contains(b) || component(a, 1).contains(b);
        const Routers backbone = component(*borders.begin(), 0);
        if (backbone.size() < 2 || !std::ranges::includes(backbone, borders))
            return reaches(a, b) && reaches(b, a);
        const auto is_attached = [&](size_t router) {
            return backbone.contains(router) || std::ranges::any_of(component(router, 1), [&](size_t other) {
                       return borders.contains(other);
                   });
        };
        return is_attached(a) && is_attached(b);
    }

private:
    Routers border_routers() const {
        std::array<Routers, 2> in_area;
        for (const Design::Wire& wire : design_.wires) {
            for (const auto& end : wire.ends) {
                if (runs(end.router)) in_area.at(wire.area).insert(end.router);
            }
        }
        std::erase_if(in_area[0], [&](size_t router) { return !in_area[1].contains(router); });
        return in_area[0];
    }

    Routers component(size_t start, uint32_t area) const {
        Routers found{start};
        for (size_t known = 0; std::exchange(known, found.size()) != found.size();) {
            for (size_t at = 0; at < design_.wires.size(); ++at) {
                const Design::Wire& wire = design_.wires[at];
                if (wire.area != area || (in_topology_ && !wire.topology_cost)) continue;
                Routers ends;
                for (const auto& end : wire.ends) {
                    if (runs(end.router) && cabling_.passes(at, end.router)) ends.insert(end.router);
                }
                if (std::ranges::any_of(ends, [&](size_t end) { return found.contains(end); }))
                    found.merge(ends);
            }
        }
        return found;
    }

    const Cabling& cabling_;
    const Design& design_;
    bool in_topology_;
};

bool shares_a_reflector(const Design& design, const Survey& survey, size_t router) {
    for (size_t at = 0; at < design.routers.size(); ++at) {
        if (design.routers[at].is_reflector && survey.runs(at) && survey.connects(router, at)) return true;
    }
    return false;
}

bool routers_connect(const Cabling& cabling, size_t a, size_t b) {
    const Survey unicast(cabling, false);
    const Design& design = cabling.design;
    if (!unicast.connects(a, b)) return false;
    if (design.has_reflectors() && !shares_a_reflector(design, unicast, a)) return false;
    return std::ranges::none_of(design.sub_domains, &Design::SubDomain::mt_id) ||
           Survey(cabling, true).connects(a, b);
}

}  // namespace

bool can_reach(const Cabling& cabling, size_t from_site, size_t to_site) {
    bool any_pair_runs = false;
    for (const size_t a : cabling.design.sites[from_site]) {
        for (const size_t b : cabling.design.sites[to_site]) {
            if (cabling.machines[a].router() == nullptr || cabling.machines[b].router() == nullptr) continue;
            if (!routers_connect(cabling, a, b)) return false;
            any_pair_runs = true;
        }
    }
    return any_pair_runs;
}

bool has_mismatched_ranges(const Design& design) {
    uint16_t highest_id = 1;
    std::set<bier::Bsl> bsls;
    uint32_t fewest_ids = UINT32_MAX;
    for (const Design::Router& router : design.routers) {
        for (const auto& [sub_domain, member] : router.members) {
            highest_id = std::max(highest_id, member.bfr_id);
            for (const bier::Encapsulation& range : member.encapsulations) {
                bsls.insert(range.bsl);
                fewest_ids = std::min<uint32_t>(fewest_ids, (range.max_si + 1) * range.bsl.bits());
            }
        }
    }
    return bsls.size() > 1 || fewest_ids < highest_id;
}

}  // namespace bierd::world
