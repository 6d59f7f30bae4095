#pragma once

#include "bierctl/client.h"

namespace bierd::bierctl {

struct CaptureOptions {
    std::string file;  ///< "-" is standard output.
    std::string interface;
    unsigned count = 1000;
    double seconds = 10;
};

int capture_packets(const Client& client, const CaptureOptions& options);

}  // namespace bierd::bierctl
