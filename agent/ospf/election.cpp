#include "ospf/election.h"

#include "base/log.h"
#include "ospf/hello.h"

namespace bierd::ospf {
namespace {

struct Candidate {
    uint32_t name = 0;
    RouterId id;
    uint8_t priority = 0;
    uint32_t dr = 0;
    uint32_t bdr = 0;
};

// Steps 2 and 3.
std::pair<uint32_t, uint32_t> count_votes(const std::vector<Candidate>& candidates) {
    const auto rank = [](const Candidate& c) { return std::tuple(c.priority, c.id); };
    const auto backup_rank = [&](const Candidate& c) { return std::tuple(c.bdr == c.name, rank(c)); };
    Candidate dr;
    std::optional<Candidate> bdr;
    for (const Candidate& candidate : candidates) {
        if (candidate.priority == 0) continue;
        if (candidate.dr == candidate.name) {
            if (rank(candidate) > rank(dr)) dr = candidate;
        } else if (!bdr || backup_rank(candidate) > backup_rank(*bdr)) {
            bdr = candidate;
        }
    }
    const uint32_t backup = bdr ? bdr->name : 0;
    return {dr.name != 0 ? dr.name : backup, backup};
}

void assign_roles(Instance& instance, Interface& interface, uint32_t dr, uint32_t bdr) {
    if (dr == interface.dr && bdr == interface.bdr) return;
    const uint32_t self = instance.designation(interface);
    interface.dr = dr;
    interface.bdr = bdr;
    interface.state = InterfaceState::dr_other;
    if (bdr == self) interface.state = InterfaceState::backup;
    if (dr == self) interface.state = InterfaceState::dr;
    log::info("{}: {} is {}, with DR {} and BDR {}", instance.protocol(), interface.name(), interface.state,
              IpAddress::v4(dr), IpAddress::v4(bdr));

    instance.description_is_stale = true;
    instance.review_restart();
    hurry_hello(instance, interface);
    for (auto& [id, neighbor] : interface.neighbors) {
        if (neighbor.state >= NeighborState::two_way) consider_adjacency(instance, interface, neighbor);
    }
}

}  // namespace

void end_waiting(Interface& interface) {
    if (interface.state != InterfaceState::waiting) return;
    interface.state = InterfaceState::dr_other;
    interface.wait_until = never;
    interface.election_due = true;
}

void elect_if_due(Instance& instance, Interface& interface) {
    if (!interface.election_due || interface.state < InterfaceState::dr_other || instance.is_restarting())
        return;
    interface.election_due = false;

    const uint32_t self = instance.designation(interface);
    std::vector<Candidate> candidates{
        {self, instance.router_id, interface.settings.priority, interface.dr, interface.bdr}};
    for (const auto& [id, neighbor] : interface.neighbors) {
        if (neighbor.is_two_way())
            candidates.push_back(
                {instance.designation(neighbor), id, neighbor.priority, neighbor.dr, neighbor.bdr});
    }
    auto [dr, bdr] = count_votes(candidates);
    // Step 4
    if ((dr == self) != (interface.dr == self) || (bdr == self) != (interface.bdr == self)) {
        candidates.front().dr = dr;
        candidates.front().bdr = bdr;
        std::tie(dr, bdr) = count_votes(candidates);
    }
    assign_roles(instance, interface, dr, bdr);
}

void resume_roles(Instance& instance, Interface& interface, uint32_t dr, uint32_t bdr) {
    end_waiting(interface);
    assign_roles(instance, interface, dr, bdr);
}

}  // namespace bierd::ospf
