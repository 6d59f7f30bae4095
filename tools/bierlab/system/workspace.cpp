#include "bierlab/system/workspace.h"

#include <linux/magic.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/statfs.h>

#include <csignal>
#include <set>

#include "bierlab/system/failure.h"
#include "bierlab/system/interruption.h"
#include "bierlab/system/process.h"

namespace bierd::lab {
namespace {

ino_t inode_of(const Path& path) {
    struct stat status{};
    return ::stat(path.c_str(), &status) == 0 ? status.st_ino : 0;
}

bool is_on(const Path& path, decltype(statfs::f_type) file_system) {
    struct statfs status{};
    return ::statfs(path.c_str(), &status) == 0 && status.f_type == file_system;
}

std::vector<Process> processes_in(const std::set<ino_t>& namespaces) {
    std::vector<Process> found;
    for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
        const auto id = static_cast<pid_t>(std::strtol(entry.path().filename().c_str(), nullptr, 10));
        if (id <= 0 || id == ::getpid()) continue;
        // Opened first, so that the process that is examined is the one that will be signalled.
        auto process = Process::with_id(id);
        if (process && namespaces.contains(inode_of(entry.path() / "ns/net")) && process->running()) {
            found.push_back(std::move(*process));
        }
    }
    return found;
}

void end_processes_in(const std::set<ino_t>& namespaces) {
    // A process may start another while it is being ended.
    for (int signal = SIGTERM;; signal = SIGKILL) {
        const auto processes = processes_in(namespaces);
        if (processes.empty()) return;
        for (const Process& process : processes) process.signal(signal);
        const Time deadline = now() + 2s;
        for (const Process& process : processes) process.end(SIGCONT, deadline - now());
    }
}

}  // namespace

void mount_bpf(const Path& directory) {
    create_directory(directory);
    must(::mount("bpf", directory.c_str(), "bpf", 0, "mode=0700"), "mount a BPF file system on",
         directory.native());
}

void remove_workspace(const Path& directory) {
    std::vector<Path> mounts;
    std::set<ino_t> namespaces;
    std::error_code vanished;
    for (std::filesystem::recursive_directory_iterator entry(directory, vanished), end; entry != end;
         entry.increment(vanished)) {
        if (entry->is_symlink(vanished)) continue;
        if (is_on(*entry, NSFS_MAGIC)) {
            namespaces.insert(inode_of(*entry));
            mounts.push_back(*entry);
        } else if (is_on(*entry, BPF_FS_MAGIC)) {
            entry.disable_recursion_pending();
            mounts.push_back(*entry);
        }
    }
    end_processes_in(namespaces);
    for (const Path& mount : mounts) ::umount2(mount.c_str(), MNT_DETACH);
    remove_all(directory);
}

}  // namespace bierd::lab
