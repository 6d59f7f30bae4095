// The benchmarks of whole labs at rest: memory, idle CPU, and the time to come up.
#include "bierbench/benchmark.h"
#include "bierbench/grid.h"
#include "bierbench/workspace.h"
#include "bierlab/system/failure.h"

namespace bierd::bench {
namespace {

double number_after(const std::string& text, std::string_view label) {
    const size_t at = text.find(label);
    return at == std::string::npos ? 0 : std::stod(text.substr(at + label.size()));
}

std::vector<lab::Path> processes_in(const lab::NetNamespace& network) {
    std::vector<lab::Path> found;
    for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
        std::error_code gone;
        if (std::filesystem::equivalent(entry.path() / "ns/net", network.file(), gone))
            found.push_back(entry.path());
    }
    return found;
}

double resident_mb(const lab::NetNamespace& network) {
    double kib = 0;
    for (const lab::Path& process : processes_in(network))
        kib += number_after(lab::read_file(process / "status"), "VmRSS:");
    return kib * 1024 / 1e6;
}

double map_mb(const lab::Path& process) {
    std::map<double, double> by_id;
    for (const auto& entry : std::filesystem::directory_iterator(process / "fdinfo")) {
        const std::string info = lab::read_file(entry.path());
        if (info.contains("map_id:")) by_id[number_after(info, "map_id:")] = number_after(info, "memlock:");
    }
    double bytes = 0;
    for (const auto& [id, size] : by_id) bytes += size;
    return bytes / 1e6;
}

double cpu_ms(const lab::NetNamespace& network) {
    double nanoseconds = 0;
    for (const lab::Path& process : processes_in(network)) {
        for (const auto& thread : std::filesystem::directory_iterator(process / "task"))
            nanoseconds += std::stod(lab::read_file(thread.path() / "schedstat"));
    }
    return nanoseconds / 1e6;
}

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
