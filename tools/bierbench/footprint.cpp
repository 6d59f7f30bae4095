// The benchmarks of whole labs at rest: memory, idle CPU, and the time to come up.
#include "bierbench/benchmark.h"
#include "bierbench/grid.h"
#include "bierbench/usage.h"
#include "bierbench/workspace.h"
#include "bierlab/system/failure.h"

namespace bierd::bench {
namespace {

void bench_memory(const Options& /*options*/, const Report& report) {
    Grid ring{.columns = 10};
    const TemporaryLab ours(ring.text());
    ring.of_frr = true;
    const TemporaryLab theirs(ring.text());

    const auto on_each = [&](const TemporaryLab& lab, auto measure) {
        std::vector<double> values;
        values.reserve(ring.size());
        for (unsigned router = 0; router < ring.size(); ++router)
            values.push_back(measure(lab.network(fmt::format("r{}", router))));
        return values;
    };
    const auto bierd = on_each(ours, resident_mb);
    const auto frr = on_each(theirs, resident_mb);
    report({"resident size / zebra and ospfd", ratios(bierd, frr), "", at_most(0.5),
            fmt::format("{:.1f} MB, FRR {:.1f} MB", median(bierd), median(frr))});
    report({"BPF maps",
            on_each(ours, [](const auto& network) { return map_mb(processes_in(network).at(0)); }), "MB",
            at_most(8)});

    auto busy = on_each(ours, cpu_ms);
    auto frr_busy = on_each(theirs, cpu_ms);
    lab::pause_for(5s);
    const auto as_percent = [](double after, double before) { return (after - before) / 50; };
    std::ranges::transform(on_each(ours, cpu_ms), busy, busy.begin(), as_percent);
    std::ranges::transform(on_each(theirs, cpu_ms), frr_busy, frr_busy.begin(), as_percent);
    report({"CPU when idle, with a Hello each second", busy, "%", std::nullopt,
            fmt::format("FRR {:.2f} %", median(frr_busy))});
}

void bench_hundred(const Options& /*options*/, const Report& report) {
    const Time start = lab::now();
    const TemporaryLab lab(Grid{.columns = 10, .rows = 10}.text());
    const double seconds = milliseconds(lab::now() - start) / 1000;
    lab->command(lab.node("r0"), {lab::find_program("bierctl"), "ping", "2-100"}).check();
    report({"bierlab up, 100 routers", {seconds}, "s", std::nullopt, "every BFER answers a ping"});
}

const Registration memory("memory", "memory and idle CPU in a ring of ten, beside FRR", bench_memory);
const Registration hundred("hundred", "a lab of 100 routers", bench_hundred);

}  // namespace
}  // namespace bierd::bench
