#include "bierlab/inspect/tree.h"

#include <algorithm>
#include <deque>
#include <sstream>

#include "base/text.h"
#include "bierlab/run/routers.h"

namespace bierd::lab {
namespace {

/// The node itself, or for a host its first router that has a BFR-id.
const Node& bfr_of(const Lab& lab, const std::string& name) {
    const Topology& topology = lab.topology();
    const Node& node = topology.node(name);
    if (node.kind == Kind::bierd) return node;
    for (const Port& port : topology.ports_of(node)) {
        for (const Port& beside : topology.routers_beside(port)) {
            const Node& router = topology.nodes[beside.node];
            if (!node.is_router() && router.bfr_id != bier::no_bfr_id) return router;
        }
    }
    throw BadInput("{} is neither a BFR nor a host of a BFER", name);
}

std::vector<bier::BfrId> ids_named(const Lab& lab, const std::string& word, unsigned sub_domain) {
    if (lab.topology().find(word) == nullptr) {
        if (const auto ids = bier::parse_ids(word)) return *ids;
    }
    const Node& router = bfr_of(lab, word);
    for (const Membership& member : memberships(lab, router)) {
        if (member.sub_domain == sub_domain && member.bfr_id != 0) return {bier::BfrId(member.bfr_id)};
    }
    throw BadInput("{} has no BFR-id in sub-domain {}", router.name, sub_domain);
}

}  // namespace

Tree follow_bifts(const Topology& lab, const BiftSource& bifts, const Node& ingress,
                  const Membership& membership, const std::set<bier::BfrId>& bits) {
    Tree tree;
    std::set<std::pair<const Node*, bier::BfrId>> visited;
    std::deque<Branch> arrivals = {{.to = &ingress, .bits = {bits.begin(), bits.end()}}};
    for (; !arrivals.empty(); arrivals.pop_front()) {
        const Node* router = arrivals.front().to;
        const auto entries = bifts(*router);
        std::map<std::pair<size_t, std::string>, Branch> copies;
        for (const bier::BfrId bit : arrivals.front().bits) {
            const auto entry = std::ranges::find_if(entries, [&](const BiftEntry& row) {
                return row.sub_domain == membership.sub_domain && row.bsl == membership.bsls.front() &&
                       row.bfr_id == bit.value;
            });
            if (entry != entries.end() && entry->local) continue;
            const bool has_path = entry != entries.end() && !entry->next_hops.empty();
            const Node* next = has_path ? lab.owner_of(entry->next_hops.front().neighbor) : nullptr;
            if (next == nullptr || !visited.emplace(router, bit).second) {
                tree.dead_ends.emplace_back(router, bit);
                continue;
            }
            const NextHop& hop = entry->next_hops.front();
            copies.try_emplace({next->index, hop.interface}, Branch{router, next, hop.interface, hop.tunnel})
                .first->second.bits.push_back(bit);
        }
        for (const auto& [key, copy] : copies) {
            tree.branches.push_back(copy);
            arrivals.push_back(copy);
        }
    }
    return tree;
}

Tree replication_tree(const Lab& lab, const std::string& from, const std::string& to) {
    const Node& ingress = bfr_of(lab, from);
    const auto sub_domains = memberships(lab, ingress);
    if (sub_domains.empty()) throw BadInput("{} is in no sub-domain", ingress.name);
    std::set<bier::BfrId> bits;
    std::istringstream words(to);
    for (std::string word; std::getline(words, word, ',');) {
        for (const bier::BfrId id : ids_named(lab, word, sub_domains.front().sub_domain)) bits.insert(id);
    }
    const auto bifts = [&](const Node& router) { return bift_entries(lab, router); };
    return follow_bifts(lab.topology(), bifts, ingress, sub_domains.front(), bits);
}

std::set<std::pair<size_t, size_t>> tunnels_in(const Lab& lab) {
    std::set<std::pair<size_t, size_t>> pairs;
    for (const Node& router : lab.topology().nodes) {
        if (router.kind != Kind::bierd || !router_process(lab, router)) continue;
        for (const BiftEntry& entry : bift_entries(lab, router)) {
            for (const NextHop& hop : entry.next_hops) {
                const Node* end = hop.tunnel ? lab.topology().owner_of(hop.neighbor) : nullptr;
                if (end != nullptr) pairs.emplace(std::minmax(router.index, end->index));
            }
        }
    }
    return pairs;
}

}  // namespace bierd::lab
