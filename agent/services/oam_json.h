// Ping and trace on the control socket.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "oam/engine.h"

namespace bierd::services {

/// {"bfr-ids": "2, 5-9" or "all"}, with optional "sub-domain", "bsl", "entropy" and "timeout" in seconds.
Result<oam::Request> read_probe_request(const nlohmann::ordered_json& request);

nlohmann::ordered_json probe_json(const oam::PingResult& result);
nlohmann::ordered_json probe_json(const oam::TraceResult& result);

}  // namespace bierd::services
