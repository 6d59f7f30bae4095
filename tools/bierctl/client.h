#pragma once

#include <filesystem>
#include <functional>

#include "control/protocol.h"

namespace bierd::bierctl {

inline constexpr int exit_failure = 1;
inline constexpr int exit_usage = 2;

class Client {
public:
    explicit Client(std::filesystem::path run_dir) : run_dir_(std::move(run_dir)) {}

    /// `progress` gets the lines that come before the answer, and returns false to end the request.
    Result<control::Json> ask(const control::Json& request,
                              const std::function<bool(const control::Json&)>& progress = {}) const;

private:
    std::filesystem::path run_dir_;
};

/// Prints the error, and returns exit_failure.
int report_failure(const Error& error);
void print_json(const control::Json& value);

}  // namespace bierd::bierctl
