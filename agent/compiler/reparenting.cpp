#include "compiler/reparenting.h"

namespace bierd::compiler {
namespace {

using State = Branch::State;
using underlay::VertexKind;

bool is_open(const Branch& branch) {
    return branch.state == State::leaving || branch.state == State::searching;
}

/// Across an attached network, a branch learns the address of the router that it leads to.
BranchSets::Handle cross_network(BranchSets::Handle at_network, const Gateway* router, BranchSets& sets) {
    if (std::ranges::none_of(sets[at_network], is_open)) return at_network;
    std::vector<Branch> branches;
    for (const Branch& branch : sets[at_network]) {
        if (!branch.gateway.on_link()) {
            branches.push_back(branch);
        } else if (router != nullptr && router->interface == branch.gateway.interface) {
            branches.push_back({.gateway = *router});
        }
    }
    return sets.add(std::move(branches));
}

BranchSets::Handle enter_router(BranchSets::Handle arriving, const bier::Bfr* member, const Scope& scope,
                                BranchSets& sets) {
    if (std::ranges::none_of(sets[arriving], is_open)) return arriving;
    // §6.10.2, option 1: the router stays the BFR-NBR, and there is no next hop to it.
    const bool discards = member != nullptr && !has_bsl(*member, scope.bsl) &&
                          scope.sub_domain.bsl_mismatch == bier::BslMismatch::discard;
    const State past_non_bfr =
        scope.sub_domain.reparenting == bier::Reparenting::full ? State::searching : State::bypassing;

    std::vector<Branch> branches = sets[arriving];
    for (Branch& branch : branches) {
        if (!is_open(branch)) continue;
        const bool tunnelled = branch.state == State::searching;
        if (discards ||
            (member != nullptr && scope.shares_a_type(member->encapsulations) &&
             scope.next_hop(member->prefix.address, member->encapsulations, branch.gateway, tunnelled))) {
            branch.state = tunnelled ? State::tunnelled : State::direct;
            branch.bfr_nbr = member;
        } else {
            branch.state = past_non_bfr;
        }
    }
    return sets.add(std::move(branches));
}

}  // namespace

std::vector<BranchSets::Handle> reparent(const Scope& scope, uint32_t topology, BranchSets& sets) {
    const underlay::ShortestPaths& paths = scope.view.topologies[topology].paths;
    const underlay::Graph& graph = paths.graph();
    const std::vector<const bier::Bfr*> members = scope.members_by_vertex(topology);

    std::vector<BranchSets::Handle> branches(graph.size());
    for (const underlay::Vertex vertex : paths.order()) {
        BranchSets::Handle arriving = BranchSets::empty;
        paths.for_each_parent(vertex, [&](const underlay::Edge& edge) {
            BranchSets::Handle inherited = branches[edge.from];
            if (edge.from == paths.root()) {
                inherited = sets.add({{.gateway = *graph.gateway(edge)}});
            } else if (graph.kind(edge.from) == VertexKind::network) {
                inherited = cross_network(inherited, graph.gateway(edge), sets);
            }
            arriving = sets.unite(arriving, inherited);
        });
        const bool is_router = graph.kind(vertex) != VertexKind::network;
        branches[vertex] = is_router ? enter_router(arriving, members[vertex], scope, sets) : arriving;
    }
    return branches;
}

}  // namespace bierd::compiler
