#pragma once

#include <optional>

#include "base/address.h"
#include "yaml/type.h"

namespace bierd::config {

struct Endpoint {
    IpAddress address;
    uint16_t port = 0;

    bool operator==(const Endpoint&) const = default;
};

yaml::Type<std::optional<Endpoint>> metrics_section();

}  // namespace bierd::config
