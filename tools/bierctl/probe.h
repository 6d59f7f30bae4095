// bierctl ping and bierctl trace.
#pragma once

#include <optional>
#include <string>

#include "bierctl/client.h"

namespace bierd::bierctl {

struct ProbeOptions {
    std::string bfr_ids;  ///< "2,5-9", or "all".
    std::optional<unsigned> sub_domain;
    std::optional<unsigned> bsl;
    unsigned entropy = 0;
    double timeout_seconds = 1;
    bool json = false;
};

/// Both return the exit code: 1 if a BFER is missing or the probe cannot be made, 2 for wrong usage.
int ping(const Client& client, const ProbeOptions& options);
int trace(const Client& client, const ProbeOptions& options);

}  // namespace bierd::bierctl
