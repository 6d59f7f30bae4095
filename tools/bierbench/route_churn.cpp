// bierd beside a full routing table that keeps changing, with a full OSPF database and a quick BFD session.
#include <nlohmann/json.hpp>

#include "bierbench/benchmark.h"
#include "bierbench/usage.h"
#include "bierbench/workspace.h"
#include "bierlab/system/failure.h"

namespace bierd::bench {
namespace {

constexpr uint32_t foreign_routes = 1'000'000;
constexpr uint32_t external_lsas = 199'000;  // Of the 200,000 that a database holds.
constexpr int changes_per_second = 100;
constexpr Duration churn_time = 5s;

constexpr const char* churn_bierd_config = R"(
router-id: 192.0.2.1
sub-domains: [{id: 0, bfr-prefix: 192.0.2.1/32, bfr-id: 1, underlay: ospfv2}]
ospfv2:
  interfaces:
    eth0: {network: point-to-point, hello-interval: 1, dead-interval: 40, bfd: {interval: 50, multiplier: 3}}
edge: {interfaces: [edge0]}
)";

constexpr const char* churn_bird_config = R"(
router id 192.0.2.2;
protocol device {}
protocol bfd { interface "eth0" { interval 50 ms; multiplier 3; }; neighbor 198.51.100.1 dev "eth0"; }
protocol ospf area0 {
    ipv4 { export all; };
    area 0 { interface "eth0" { type ptp; hello 1; dead 40; bfd yes; }; };
}
protocol static lsas { disabled; ipv4;
)";

/// Scattered, so that they do not arrive in order.
std::string foreign_route(std::string_view verb, uint32_t number) {
    const uint32_t network = 0x10'0000 + (number * 40'503 & 0x3f'ffff);
    return fmt::format("route {} {}/24 via 198.51.100.2", verb, IpAddress::v4(network << 8));
}

class ChurnRig {
public:
    ChurnRig() : router_(workspace_.add_namespace("router")), peer_(workspace_.add_namespace("peer")) {
        router_.ip(
            std::vector<std::string>{
                "link add eth0 index 10 type veth peer name eth0 index 20 netns ./peer",
                "link add edge0 index 11 type veth peer name edge0 index 21 netns ./peer",
                "address add 192.0.2.1/32 dev lo", "address add 198.51.100.1/24 dev eth0",
                "address add 203.0.113.1/24 dev edge0", "link set eth0 up", "link set edge0 up"},
            workspace_.path());
        peer_.ip(std::vector<std::string>{"address add 198.51.100.2/24 dev eth0", "link set eth0 up",
                                          "link set edge0 up"});
        std::string config = churn_bird_config;
        for (uint32_t at = 0; at < external_lsas; ++at)
            config += fmt::format("route {}/32 blackhole;\n", IpAddress::v4(0x6440'0000 + at));
        lab::write_file(workspace_.path() / "bird.conf", config + "}\n");
        peer_
            .command(
                {lab::find_program("bird"), "-f", "-c", workspace_.path() / "bird.conf", "-s", bird_socket()})
            .start(workspace_.path() / "bird.log");
        workspace_.start_bierd(router_, churn_bierd_config);
        wait_until([&] { return !sessions().empty() && sessions().at(0).at("state") == "up"; }, "BFD", 30s,
                   100ms);
    }

    void add_foreign_routes() const {
        constexpr uint32_t batch = 50'000;
        for (uint32_t first = 0; first < foreign_routes; first += batch) {
            std::vector<std::string> lines;
            for (uint32_t at = first; at < first + batch; ++at) lines.push_back(foreign_route("add", at));
            router_.ip(lines);
        }
        wait_for_rest();
    }

    void fill_database() const {
        // By a database exchange, since BIRD floods faster than any socket holds and retransmits slowly.
        for (const char* command : {"disable area0", "enable lsas", "enable area0"})
            lab::Command{{lab::find_program("birdc"), "-s", bird_socket(), command}}.check();
        wait_until([&] { return database_size() > external_lsas; }, "a full database", 120s, 5s);
        wait_for_rest();
    }

    /// Returns bierd's share of a core meanwhile, in percent.
    double churn() {
        const Time start = lab::now();
        const double used = cpu_ms(router_);
        for (Time next = start; next < start + churn_time; next += 2 * Duration(1s) / changes_per_second) {
            lab::pause_for(std::max<Duration>(next - lab::now(), 0s));
            ++changed_;
            router_.ip(std::vector{foreign_route("delete", changed_), foreign_route("add", changed_)});
        }
        return 100 * (cpu_ms(router_) - used) / milliseconds(lab::now() - start);
    }

    void reload(unsigned repair_time) const {
        lab::write_file(workspace_.path() / "bierd.yaml",
                        fmt::format("{}dataplane: {{repair-time: {}}}\n", churn_bierd_config, repair_time));
        lab::Command{{lab::find_program("bierctl"), "--run-dir", workspace_.path() / "run", "reload"}}
            .check();
    }

    double resident_size() const { return resident_mb(router_); }
    size_t database_size() const { return workspace_.show("database").at("database").size(); }
    nlohmann::json sessions() const { return workspace_.show("bfd").at("sessions"); }

private:
    std::string bird_socket() const { return workspace_.path() / "bird.ctl"; }

    /// A burst that has overrun the socket is followed by a listing.
    void wait_for_rest() const {
        double used = 0;
        const auto is_idle = [&] {
            const double before = std::exchange(used, cpu_ms(router_));
            return used - before < 100;
        };
        wait_until(is_idle, "rest", 120s, 3s);
    }

    Workspace workspace_;
    lab::NetNamespace router_;
    lab::NetNamespace peer_;
    uint32_t changed_ = 0;
};

void measure_route_churn(const Options& options, const Report& report) {
    ChurnRig rig;
    rig.add_foreign_routes();
    std::vector<double> shares;
    shares.reserve(options.rounds);
    for (unsigned round = 0; round < options.rounds; ++round) shares.push_back(rig.churn());
    report({"CPU beside 1,000,000 routes, 100 changes a second", shares, "%", at_most(5)});
    report({"resident size beside them", {rig.resident_size()}, "MB", at_most(60)});

    rig.fill_database();
    std::vector<double> show_times;
    for (unsigned round = 0; round < options.rounds; ++round) {
        const Time start = lab::now();
        const size_t rows = rig.database_size();
        show_times.push_back(milliseconds(lab::now() - start) / 1000);
        if (rows < external_lsas) throw lab::Failure("the database has only {} rows", rows);
        rig.reload(1000 + round);
        rig.churn();
    }
    report({"show database, 199,000 LSAs", show_times, "s", std::nullopt, "with bierctl's own time"});
    report({"failures of BFD at 50 ms times 3",
            {rig.sessions().at(0).at("failures").get<double>()},
            "",
            at_most(0),
            "through all of that, and reloads"});
}

const Registration route_churn("routes", "a million foreign routes that change, a full database, and BFD",
                               measure_route_churn);

}  // namespace
}  // namespace bierd::bench
