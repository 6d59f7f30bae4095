#include "edge/records.h"

#include <sstream>

namespace bierd::edge {

Roles read_roles(const std::string& record) {
    Roles roles;
    std::istringstream lines(record);
    for (std::string family, name; lines >> family >> name;)
        roles.emplace(name, family == to_string(Family::ipv4) ? Family::ipv4 : Family::ipv6);
    return roles;
}

std::set<Bfer> read_participants(const std::string& record) {
    std::set<Bfer> participants;
    std::istringstream lines(record);
    for (uint16_t sub_domain = 0, id = 0; lines >> sub_domain >> id;)
        participants.insert({bier::SubDomainId(sub_domain), bier::BfrId(id)});
    return participants;
}

std::optional<std::string> record_of(const Roles& roles) {
    if (roles.empty()) return std::nullopt;
    std::string lines;
    for (const auto& [name, family] : roles) lines += fmt::format("{} {}\n", family, name);
    return lines;
}

std::optional<std::string> record_of(const std::set<Bfer>& participants) {
    if (participants.empty()) return std::nullopt;
    std::string lines;
    for (const auto& [sub_domain, id] : participants) lines += fmt::format("{} {}\n", sub_domain, id);
    return lines;
}

}  // namespace bierd::edge
