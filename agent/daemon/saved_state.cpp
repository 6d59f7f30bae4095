#include "daemon/saved_state.h"

#include "io/state_file.h"

namespace bierd::daemon {
namespace {

constexpr int record_version = 1;

}  // namespace

SavedState load_state(const std::filesystem::path& run_dir) {
    SavedState saved;
    for (const auto& entry : std::filesystem::directory_iterator(run_dir)) {
        const std::filesystem::path& path = entry.path();
        // The data plane reads its own.
        if (path.extension() != ".state" || path.stem() == "attachments") continue;
        if (auto record = io::StateFile(path, record_version).load()) saved[path.stem()] = std::move(*record);
    }
    return saved;
}

void save_state(const std::filesystem::path& run_dir, const StateChanges& changes) {
    for (const auto& [name, record] : changes) {
        const io::StateFile file(run_dir / (name + ".state"), record_version);
        record ? file.save(*record) : file.remove();
    }
}

}  // namespace bierd::daemon
