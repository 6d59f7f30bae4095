// What every engine is told when it starts, and what it leaves for the next process.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "base/address.h"
#include "base/time.h"

namespace bierd {

/// Records that outlive the process, by name. The daemon keeps each in the file NAME.state.
using SavedState = std::map<std::string, std::string>;
/// Records that are new or different, and those that are to go (no value).
using StateChanges = std::map<std::string, std::optional<std::string>>;

struct Startup {
    RouterId router_id;
    /// An earlier process left its forwarding state in the kernel, whether it was stopped or it crashed.
    bool restarting = false;
    /// There may be records without a restart, as after the kernel's state was removed by hand.
    SavedState saved;
    /// Added to the engine's time, it gives the time since 1970.
    Duration calendar_offset{};
    std::string hostname;
    uint32_t seed = 0;  ///< For what must differ from one process to the next.

    /// Empty if there is no such record.
    std::string record(const std::string& name) const {
        const auto found = saved.find(name);
        return found != saved.end() ? found->second : "";
    }
};

}  // namespace bierd
