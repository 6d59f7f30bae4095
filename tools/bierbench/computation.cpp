// The benchmarks of SPF, the compiler and the commit.
#include <malloc.h>

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/dijkstra_shortest_paths.hpp>
#include <nlohmann/json.hpp>
#include <random>

#include "bierbench/rig.h"
#include "bierlab/system/failure.h"
#include "compiler/compiler.h"

namespace bierd::bench {
namespace {

using BoostGraph = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS, boost::no_property,
                                         boost::property<boost::edge_weight_t, uint32_t>>;

size_t heap_in_use() {
    const struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

/// A connected random graph with four links for each router, in which every router is a BFER.
class RandomNetwork {
public:
    explicit RandomNetwork(uint32_t routers) : yardstick_(routers) {
        std::mt19937 random(1);
        underlay::GraphBuilder builder;
        for (uint32_t router = 0; router < routers; ++router)
            builder.add_vertex(underlay::VertexKind::router);
        for (uint32_t link = 1; link <= 4 * routers; ++link) {
            const uint32_t a = link < routers ? link : random() % routers;
            const uint32_t b =
                link < routers ? random() % link : (a + 1 + random() % (routers - 1)) % routers;
            const uint32_t cost = 1 + random() % 100;
            for (const auto& [from, to] : {std::pair(a, b), std::pair(b, a)}) {
                from == 0 ? builder.add_edge(from, to, cost, {IfIndex(link), IpAddress::v4(link)})
                          : builder.add_edge(from, to, cost);
                boost::add_edge(from, to, cost, yardstick_);
            }
        }
        graph_ = std::move(builder).build();
        for (uint32_t router = 1; router < routers; ++router) {
            view_.announcements.push_back({member(router).bfr_prefix, {member(router).advertisement()}});
            view_.reach.push_back(
                {.identities = {{0, router}}, .exits = {{0, router}}, .advertisers = {{{0, router}}}});
        }
    }

    /// SPF, validation and the BIFTs. `heap` is what their results hold.
    Duration time_bierd(size_t& heap) {
        view_.topologies.clear();
        const size_t heap_before = heap_in_use();
        underlay::Graph graph = graph_;
        const Time start = lab::now();
        view_.topologies.push_back({0, underlay::ShortestPaths(std::move(graph), 0)});
        const auto bfrs = bier::validate(bier::Protocol::ospfv2, view_.announcements, {});
        const bier::Tables tables = compiler::compile(member(0), view_, bfrs);
        const Duration took = lab::now() - start;
        heap = heap_in_use() - heap_before;
        const auto has_paths = [&](const bier::Entry& entry) { return !tables[0].paths_of(entry).empty(); };
        if (std::ranges::count_if(tables[0].entries, has_paths) != std::ssize(bfrs))
            throw lab::Failure("a BFER is missing from the BIFTs");
        return took;
    }

    /// After time_bierd(), whose distances it checks.
    Duration time_boost() const {
        const Time start = lab::now();
        std::vector<uint64_t> distances(graph_.size());
        std::vector<size_t> parents(graph_.size());
        boost::dijkstra_shortest_paths(yardstick_, 0,
                                       boost::distance_map(distances.data()).predecessor_map(parents.data()));
        const Duration took = lab::now() - start;
        for (underlay::Vertex vertex = 0; vertex < distances.size(); ++vertex) {
            if (distances[vertex] != view_.topologies[0].paths.distance(vertex))
                throw lab::Failure("SPF disagrees with Boost.Graph");
        }
        return took;
    }

private:
    static bier::SubDomain member(uint32_t router) {
        return {.bfr_prefix = IpPrefix::host(IpAddress::v4(0x0a000001 + router)),
                .bfr_id = bier::BfrId(router + 1),
                .encapsulations = {{.max_si = 63, .first_id = bier::BiftId(16 + router)}}};
    }

    underlay::Graph graph_;
    BoostGraph yardstick_;
    underlay::View view_;
};

void bench_spf(const Options& options, const Report& report) {
    RandomNetwork small(1000);
    RandomNetwork large(10'000);
    std::vector<double> ours;
    std::vector<double> boost;
    std::vector<double> tenfold;
    size_t small_heap = 0;
    size_t large_heap = 0;
    for (unsigned round = 0; round < 5 * options.rounds; ++round) {
        ours.push_back(milliseconds(small.time_bierd(small_heap)));
        boost.push_back(milliseconds(small.time_boost()));
        tenfold.push_back(milliseconds(large.time_bierd(large_heap)));
    }
    large.time_boost();
    report({"SPF and BIFTs / Boost.Graph Dijkstra, 1,000 routers", ratios(ours, boost), "", at_most(3),
            fmt::format("{:.2f} ms, Boost {:.2f} ms", median(ours), median(boost))});
    report({"time, 10,000 routers / 1,000", ratios(tenfold, ours), "", at_most(15),
            fmt::format("{:.2f} ms", median(tenfold))});
    report({"memory, 10,000 routers / 1,000",
            {static_cast<double>(large_heap) / static_cast<double>(small_heap)},
            "",
            at_most(12),
            fmt::format("{} KiB, {} KiB", large_heap >> 10, small_heap >> 10)});
}

std::string config_of_all_bfers(bool last_has_moved) {
    std::string text =
        "router-id: 10.0.0.1\nsub-domains: [{id: 0, bfr-prefix: 10.0.0.1, underlay: static, encapsulations: "
        "[{max-si: 255}]}]\nstatic:\n  neighbors:\n";
    for (unsigned port = 0; port < rig_ports; ++port) {
        std::string ids;
        for (unsigned id = port + 1; id < 65535; id += rig_ports) ids += fmt::format("{}, ", id);
        if (port == (last_has_moved ? 1 : 0)) ids += "65535";
        text += fmt::format(
            "    - {{bfr-prefix: 10.0.1.{0}, interface: p{0}, via: 10.8.{0}.2, encapsulations: [{{max-si: "
            "255, first-id: 1000}}], bfr-ids: [{1}]}}\n",
            port, ids);
    }
    return text;
}

void bench_all_bfers(const Options& /*options*/, const Report& report) {
    Rig rig(Rig::Sinks::xdp);
    rig.run_bierd(config_of_all_bfers(false));
    const Workspace& workspace = rig.workspace();
    const nlohmann::json before = workspace.show("status");
    if (before["sub-domains"][0]["bfers"] != 65535) throw lab::Failure("not all BFERs were loaded");

    lab::write_file(workspace.path() / "bierd.yaml", config_of_all_bfers(true));
    lab::Command{{lab::find_program("bierctl"), "--run-dir", workspace.path() / "run", "reload"}}.check();
    wait_until([&] { return workspace.show("status")["commits"] > before["commits"]; }, "a commit");
    const double used = before["table-bytes-used"];
    const double written = workspace.show("status")["table-bytes-written"].get<double>() -
                           before["table-bytes-written"].get<double>();
    report({"bytes written for one BFER / one set's share",
            {written / (used / 256)},
            "",
            at_most(1),
            fmt::format("{} bytes, of {} in use", written, used)});
}

const Registration spf("spf", "SPF and the BIFT compiler, beside Boost.Graph", bench_spf);
const Registration all_bfers("bfers", "65,535 BFERs in 256 sets", bench_all_bfers);

}  // namespace
}  // namespace bierd::bench
