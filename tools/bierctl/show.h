#pragma once

#include "bierctl/client.h"

namespace bierd::bierctl {

inline const std::vector<std::string> show_topics = {"status", "interfaces", "neighbors", "database",
                                                     "routes", "bfrs",       "bift",      "flows",
                                                     "groups", "bfd",        "counters"};

int show(const Client& client, const std::string& topic, bool json);

}  // namespace bierd::bierctl
