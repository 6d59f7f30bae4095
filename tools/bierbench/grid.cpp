#include "bierbench/grid.h"

#include "base/format.h"

namespace bierd::bench {

std::string Grid::text() const {
    std::string nodes;
    std::string links;
    for (unsigned router = 0; router < size(); ++router) {
        nodes += of_frr
                     ? fmt::format("  r{}: {{kind: frr}}\n", router)
                     : fmt::format(
                           "  r{}: {{bfr-id: {}, config: {{sub-domains: [{{id: 0, fast-reroute: {}}}]}}}}\n",
                           router, router + 1, fast_reroute);
        links += fmt::format("  - [r{}, r{}]\n", router, router / columns * columns + (router + 1) % columns);
        if (rows > 2 || router + columns < size())
            links +=
                fmt::format("  - {{between: [r{}, r{}], cost: 11}}\n", router, (router + columns) % size());
    }
    return fmt::format("underlay: ospfv2\n{}nodes:\n{}{}links:\n{}{}", settings, nodes, more_nodes, links,
                       more_links);
}

}  // namespace bierd::bench
