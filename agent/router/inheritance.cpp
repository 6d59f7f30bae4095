#include "router/inheritance.h"

#include <sstream>

namespace bierd::router {
namespace {

/// A line with the index of each.
constexpr const char* ports_record = "ports";

}  // namespace

StateChanges record_ports(const std::set<IfIndex>& ports) {
    std::string lines;
    for (const IfIndex port : ports) lines += fmt::format("{}\n", port);
    return {{ports_record, ports.empty() ? std::nullopt : std::optional(lines)}};
}

Inheritance::Inheritance(const Startup& startup) {
    std::istringstream lines(startup.record(ports_record));
    for (uint32_t index = 0; lines >> index;) ports_.emplace(index);
}

bool Inheritance::is_broken(const Links& links) const {
    return std::ranges::any_of(ports_,
                               [&](IfIndex port) { return !links.contains(port) || !links.at(port).up; });
}

}  // namespace bierd::router
