#include "bierlab/system/net_namespace.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#include <algorithm>
#include <csignal>
#include <set>

#include "base/text.h"
#include "bierlab/system/failure.h"
#include "bierlab/system/interruption.h"
#include "io/socket.h"

namespace bierd::lab {
namespace {

constexpr const char* own_namespace = "/proc/thread-self/ns/net";

/// Brings the thread back to the namespace that it is in now.
class ReturnTicket {
public:
    ~ReturnTicket() {
        if (::setns(home_.get(), CLONE_NEWNET) != 0) std::abort();
    }

private:
    io::FileDescriptor home_ = open_file(own_namespace, O_RDONLY);
};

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

NetNamespace NetNamespace::create(const Path& file) {
    open_file(file, O_RDONLY | O_CREAT | O_EXCL);
    const ReturnTicket ticket;
    must(::unshare(CLONE_NEWNET), "make a network namespace");
    must(::mount(own_namespace, file.c_str(), nullptr, MS_BIND, nullptr), "mount on", file.native());
    return NetNamespace(file);
}

void NetNamespace::visit(const std::function<void()>& work) const {
    const ReturnTicket ticket;
    must(::setns(open_file(file_, O_RDONLY).get(), CLONE_NEWNET), "enter", file_.native());
    work();
}

io::FileDescriptor NetNamespace::socket(int domain, int type, int protocol) const {
    io::FileDescriptor socket;
    visit([&] { socket = must(io::open_socket(domain, type, protocol)); });
    return socket;
}

void NetNamespace::set_sysctl(const std::string& name, int value) const {
    visit([&] { write_file("/proc/sys/net/" + name, std::to_string(value)); });
}

Command NetNamespace::command(std::vector<std::string> arguments) const {
    return {.arguments = std::move(arguments), .network = file_};
}

void NetNamespace::ip(std::span<const std::string> lines, const Path& directory) const {
    // ip never closes the namespaces that a batch names.
    constexpr size_t longest_batch = 200;
    Command batch = command({find_program("ip"), "-batch", "-"});
    batch.directory = directory;
    while (!lines.empty()) {
        const size_t count = std::min(lines.size(), longest_batch);
        batch.input = join(lines.first(count), "\n") + "\n";
        batch.check();
        lines = lines.subspan(count);
    }
}

bool NetNamespace::is_up(const std::string& interface) const {
    ifreq request{};
    interface.copy(request.ifr_name, IFNAMSIZ - 1);
    const bool exists = ::ioctl(socket(AF_INET, SOCK_DGRAM).get(), SIOCGIFFLAGS, &request) == 0;
    return exists && (request.ifr_flags & IFF_RUNNING) != 0;
}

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
