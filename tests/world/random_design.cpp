#include "world/random_design.h"

#include <numeric>

namespace bierd::world {
namespace {

using bier::EncapsulationType;

template <class T>
T any_of(sim::Random& random, std::initializer_list<T> choices) {
    return choices.begin()[random.below(choices.size())];
}

void choose_sub_domains(Design& design, sim::Random& random) {
    using enum bier::Protocol;
    const auto draw = [&](bier::Protocol underlay) {
        Design::SubDomain sub_domain{underlay};
        if ((underlay == ospfv3 && random.chance(0.7)) || (underlay == isis && random.chance(0.3)))
            sub_domain.family = Family::ipv6;
        if ((underlay == ospfv2 || underlay == isis) && random.chance(0.3)) sub_domain.mt_id = 32;
        return sub_domain;
    };
    design.sub_domains = {draw(any_of(random, {ospfv2, ospfv2, ospfv3, isis, isis, bgp, bgp}))};
    const bier::Protocol second = any_of(random, {ospfv3, isis});
    if (random.chance(0.2) && second != design.sub_domains[0].underlay)
        design.sub_domains.push_back(draw(second));
}

/// Its first wires make a spanning tree.
void add_area(Design& design, uint32_t area, const std::vector<size_t>& members, sim::Random& random) {
    const sim::Shape shape{.routers = members.size(),
                           .extra_links = 1 + random.below(members.size() - 1),
                           .lans = members.size() > 2 && random.chance(0.3),
                           .highest_cost = any_of(random, {1U, 4U, 20U})};
    const bool has_topology = std::ranges::any_of(design.sub_domains, &Design::SubDomain::mt_id);
    const bool may_have_peers =
        design.sub_domains[0].underlay == bier::Protocol::ospfv2 && random.chance(0.3);
    const sim::Blueprint blueprint = sim::random_blueprint(random.below(UINT32_MAX), shape);
    for (size_t at = 0; const auto& drawn : blueprint.wires) {
        Design::Wire& wire = design.wires.emplace_back(Design::Wire{drawn});
        wire.area = area;
        for (auto& end : wire.ends) end.router = members[end.router];
        wire.has_peer_addresses = may_have_peers && !wire.lan && random.chance(0.5);
        const bool is_in_tree = ++at < members.size();
        if (has_topology && (is_in_tree || random.chance(0.5)))
            wire.topology_cost = 1 + random.below(shape.highest_cost);
    }
}

void add_wires(Design& design, sim::Random& random) {
    std::vector<size_t> all(design.routers.size());
    std::iota(all.begin(), all.end(), 0);
    if (design.sub_domains[0].underlay == bier::Protocol::bgp || random.chance(0.55))
        return add_area(design, 0, all, random);

    const size_t in_backbone = 2 + random.below(all.size() - 2);
    const size_t first_border = in_backbone - 1 - random.below(2);
    add_area(design, 0, {all.begin(), all.begin() + std::ptrdiff_t(in_backbone)}, random);
    add_area(design, 1, {all.begin() + std::ptrdiff_t(first_border), all.end()}, random);
    for (size_t router = first_border; router < all.size(); ++router)
        design.routers[router].loopback_area = router >= in_backbone || random.chance(0.5) ? 1 : 0;
}

struct Variety {
    bier::Bsl usual_bsl;
    bool of_types = false;
    bool of_bsls = false;
    bool of_max_si = false;
};

std::vector<bier::Encapsulation> draw_ranges(uint16_t bfr_id, const Variety& variety, sim::Random& random) {
    std::vector<bier::Bsl> bsls{variety.usual_bsl};
    if (variety.of_bsls && random.chance(0.4)) {
        bsls.insert(bsls.begin() + std::ptrdiff_t(random.below(2)), *bier::Bsl::of_bits(512));
        if (random.chance(0.3)) bsls.pop_back();
    }
    std::vector<EncapsulationType> types{EncapsulationType::mpls};
    if (variety.of_types && random.chance(0.6)) {
        types.insert(types.begin() + std::ptrdiff_t(random.below(2)), EncapsulationType::non_mpls);
        if (random.chance(0.5)) types.pop_back();
    }
    std::vector<bier::Encapsulation> ranges;
    for (const bier::Bsl bsl : bsls) {
        const uint8_t own_set = bfr_id == 0 ? 0 : bsl.set_of(bier::BfrId(bfr_id));
        for (const EncapsulationType type : types)
            ranges.push_back({type, bsl, variety.of_max_si && random.chance(0.3) ? own_set : uint8_t{15}});
    }
    return ranges;
}

void add_members(Design& design, sim::Random& random) {
    const Variety variety{*bier::Bsl::of_bits(any_of(random, {64U, 256U})), random.chance(0.3),
                          random.chance(0.15), random.chance(0.15)};
    const size_t count = design.routers.size();
    const size_t first_bfer = random.below(count);
    const size_t second_bfer = (first_bfer + 1 + random.below(count - 1)) % count;
    const double share_of_bfrs = any_of(random, {0.3, 0.7, 1.0});
    for (size_t at = 0; at < count; ++at) {
        const bool is_needed = at == first_bfer || at == second_bfer;
        if (!is_needed && !random.chance(share_of_bfrs)) continue;
        const bool is_bfer = is_needed || random.chance(0.35);
        for (size_t sub_domain = 0; sub_domain < design.sub_domains.size(); ++sub_domain) {
            if (sub_domain > 0 && random.chance(0.3)) continue;
            const uint16_t id = is_bfer ? 1 + at + 100 * random.below(6) : 0;
            design.routers[at].members[sub_domain] = {
                id, draw_ranges(id, variety, random),
                random.chance(0.1) ? bier::Reparenting::simple : bier::Reparenting::full};
        }
        const bool shares_a_site = !is_needed && !design.sites.empty() && random.chance(0.3);
        if (is_bfer) (shares_a_site ? design.sites.back() : design.sites.emplace_back()).push_back(at);
    }
}

}  // namespace

Design random_design(sim::Random& random) {
    Design design{.group_family = random.chance(0.3) ? Family::ipv6 : Family::ipv4,
                  .has_bfd = random.chance(0.6)};
    choose_sub_domains(design, random);
    design.routers.resize(4 + random.below(4));
    for (Design::Router& router : design.routers)
        router.commit_time = any_of<Duration>(random, {1ms, 1ms, 5ms, 20ms});
    add_wires(design, random);
    add_members(design, random);
    if (design.sub_domains[0].underlay != bier::Protocol::bgp || random.chance(0.5)) return design;
    for (size_t count = 1 + random.below(2); count > 0; --count) {
        Design::Router& router = design.routers[random.below(design.routers.size())];
        router.is_reflector = true;
        router.reflects_as_bfr_nbr = random.chance(0.5);
    }
    return design;
}

}  // namespace bierd::world
