#include "base/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <map>
#include <mutex>
#include <utility>

#include "base/text.h"
#include "base/time.h"

namespace bierd::log {
namespace {

/// Lets a burst through, then one line a second.
struct Allowance {
    static constexpr int burst = 20;
    Time spent_until;
    uint64_t suppressed = 0;

    bool take(Time now) {
        spent_until = std::max(spent_until, now - (burst - 1) * 1s);
        if (spent_until > now) return false;
        spent_until += 1s;
        return true;
    }
};

std::atomic<Level> threshold = Level::info;

/// Children of a service inherit the variable, whatever their standard error is (systemd.exec(5)).
bool writes_to_journal() {
    const char* stream = std::getenv("JOURNAL_STREAM");
    struct stat status{};
    return stream != nullptr && fstat(STDERR_FILENO, &status) == 0 &&
           stream == fmt::format("{}:{}", status.st_dev, status.st_ino);
}

/// The journal adds its own time stamps, and takes a line's priority from its start (sd-daemon(3)).
std::string pattern_for(Level level) {
    static const bool to_journal = writes_to_journal();
    constexpr int priorities[] = {LOG_DEBUG, LOG_INFO, LOG_WARNING, LOG_ERR};
    return to_journal ? fmt::format("<{}>%l: %v", priorities[std::to_underlying(level)])
                      : "%Y-%m-%d %T.%e %l: %v";
}

spdlog::logger make_logger() {
    spdlog::logger logger("bierd", std::make_shared<spdlog::sinks::stderr_sink_st>());
    logger.set_level(spdlog::level::debug);

    return logger;
}

}  // namespace

bool set_level(std::string_view name) {
    static const std::map<std::string, Level> levels = {
        {"trace", Level::debug},     {"debug", Level::debug}, {"info", Level::info}, {"warn", Level::warning},
        {"warning", Level::warning}, {"error", Level::error}, {"off", Level::off}};
    const auto found = levels.find(lower_case(name));
    if (found != levels.end()) threshold = found->second;
    return found != levels.end();
}

void write(Level level, std::source_location site, fmt::string_view text, fmt::format_args args) {
    if (level < threshold) return;
    static std::mutex mutex;
    static spdlog::logger logger = make_logger();
    static std::map<std::pair<uint32_t, std::string_view>, Allowance> call_sites;
    const std::scoped_lock lock(mutex);

    Allowance& allowance = call_sites[{site.line(), site.file_name()}];
    if (threshold != Level::debug && !allowance.take(std::chrono::steady_clock::now())) {
        ++allowance.suppressed;
        return;
    }
    std::string line = printable(fmt::vformat(text, args));
    if (const uint64_t count = std::exchange(allowance.suppressed, 0)) {
        line += fmt::format(" ({} like it were not logged)", count);
    }
    constexpr spdlog::level::level_enum levels[] = {spdlog::level::debug, spdlog::level::info,
                                                    spdlog::level::warn, spdlog::level::err};
    logger.set_pattern(pattern_for(level));
    logger.log(levels[std::to_underlying(level)], spdlog::string_view_t(line));
}

}  // namespace bierd::log
