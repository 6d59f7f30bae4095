// Between bierctl and bierd, on a Unix socket: one line of JSON with a "command", answered by one line that
// has either "result" or "error". A capture sends a line with "frame" for each packet before that.
#pragma once

#include <filesystem>
#include <nlohmann/json.hpp>
#include <string>

#include "base/report.h"
#include "base/result.h"

namespace bierd::control {

using Json = nlohmann::ordered_json;

inline constexpr const char* default_run_dir = "/run/bierd";
inline constexpr const char* socket_name = "bierd.sock";
inline constexpr size_t largest_request = 1U << 20;

/// Valid JSON whatever bytes the strings hold.
std::string dump(const Json& value, int indent = -1);
std::string reply_line(Result<Json> outcome);

/// An object with a "command", and nothing nested in it beyond lists of plain values.
Result<Json> parse_request(std::string_view line);

Json to_json(const Row& row);
Json to_json(const Tally& tally);

}  // namespace bierd::control
