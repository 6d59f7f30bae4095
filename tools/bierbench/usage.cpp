#include "bierbench/usage.h"

#include "bierlab/system/failure.h"

namespace bierd::bench {
namespace {

double number_after(const std::string& text, std::string_view label) {
    const size_t at = text.find(label);
    return at == std::string::npos ? 0 : std::stod(text.substr(at + label.size()));
}

}  // namespace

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

}  // namespace bierd::bench
