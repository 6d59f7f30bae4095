#include "bierlab/model/shortest_paths.h"

namespace bierd::lab {

std::map<size_t, std::set<std::string>> first_hops(const Topology& lab, const Node& source,
                                                   const std::function<bool(const Port&)>& usable) {
    std::vector<std::vector<const Port*>> exits(lab.nodes.size());
    for (const Link& link : lab.links) {
        for (const Port& port : link.ports) {
            if (!link.edge && usable(port)) exits[port.node].push_back(&port);
        }
    }
    std::map<size_t, std::set<std::string>> hops;
    std::vector<uint64_t> distance(lab.nodes.size(), UINT64_MAX);
    distance[source.index] = 0;
    for (std::set<std::pair<uint64_t, size_t>> queue = {{0, source.index}}; !queue.empty();) {
        const auto [so_far, router] = queue.extract(queue.begin()).value();
        for (const Port* near : exits[router]) {
            const Link& link = lab.links[near->link];
            const uint64_t length = so_far + (lab.underlay == bier::Protocol::bgp ? 1 : link.cost);
            for (const Port& far : link.ports) {
                if (length > distance[far.node] || !usable(far)) continue;
                if (length < distance[far.node]) {
                    queue.erase({distance[far.node], far.node});
                    queue.emplace(distance[far.node] = length, far.node);
                    hops[far.node].clear();
                }
                hops[far.node].merge(router == source.index ? std::set{near->interface}
                                                            : std::set(hops[router]));
            }
        }
    }
    return hops;
}

}  // namespace bierd::lab
