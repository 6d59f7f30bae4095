#include "daemon/instance.h"

#include <fcntl.h>
#include <linux/capability.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <sys/un.h>

#include "base/text.h"
#include "io/socket.h"

namespace bierd::daemon {
namespace {

Result<io::FileDescriptor> lock_directory(const std::filesystem::path& path) {
    std::error_code error;
    // Whoever can open a directory can lock it.
    if (std::filesystem::create_directories(path, error))
        std::filesystem::permissions(path, std::filesystem::perms::owner_all, error);
    if (error) return io::system_failure("make " + path.string(), error.value());
    io::FileDescriptor directory(open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!directory) return io::system_failure("open " + path.string());
    if (flock(directory.get(), LOCK_EX | LOCK_NB) == 0) return directory;
    if (errno != EWOULDBLOCK) return io::system_failure("lock " + path.string());
    return fail("running", "another bierd is already running on {}", path.string());
}

// The name of an abstract socket belongs to the network namespace.
Result<io::FileDescriptor> lock_namespace() {
    auto socket = io::open_socket(AF_UNIX, SOCK_STREAM, 0);
    const sockaddr_un name{.sun_family = AF_UNIX, .sun_path = "\0bierd"};
    const auto* address = reinterpret_cast<const sockaddr*>(&name);
    constexpr socklen_t size = offsetof(sockaddr_un, sun_path) + sizeof "bierd";
    if (!socket || (bind(socket->get(), address, size) == 0 && listen(socket->get(), SOMAXCONN) == 0))
        return socket;

    // Anyone can take the name, so it counts only in the hands of root or of our own user.
    ucred holder{};
    socklen_t holder_size = sizeof holder;
    if (connect(socket->get(), address, size) == 0 &&
        getsockopt(socket->get(), SOL_SOCKET, SO_PEERCRED, &holder, &holder_size) == 0 &&
        (holder.uid == 0 || holder.uid == geteuid())) {
        return fail("running", "another bierd, process {}, is already running in this network namespace",
                    holder.pid);
    }
    return socket;
}

}  // namespace

Result<> check_privileges() {
    __user_cap_header_struct header{.version = _LINUX_CAPABILITY_VERSION_3};
    std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> sets{};
    if (syscall(SYS_capget, &header, sets.data()) != 0) return {};
    const auto has = [&](int capability) {
        return (sets.at(CAP_TO_INDEX(capability)).effective & CAP_TO_MASK(capability)) != 0;
    };
    std::vector<std::string> missing;
    if (!has(CAP_BPF) && !has(CAP_SYS_ADMIN)) missing.emplace_back("CAP_BPF");
    if (!has(CAP_PERFMON) && !has(CAP_SYS_ADMIN)) missing.emplace_back("CAP_PERFMON");
    if (!has(CAP_NET_ADMIN)) missing.emplace_back("CAP_NET_ADMIN");
    if (!has(CAP_NET_RAW)) missing.emplace_back("CAP_NET_RAW");
    if (missing.empty()) return {};
    return fail("privileges", "missing privileges: run bierd as root, or give it {}; --check needs none",
                join(missing, ", "));
}

Result<std::vector<io::FileDescriptor>> lock_instance(const dataplane::Directories& directories) {
    std::vector<io::FileDescriptor> locks;
    auto run = lock_directory(directories.run);
    if (!run) return std::unexpected(run.error());
    locks.push_back(std::move(*run));

    auto network = lock_namespace();
    if (!network) return std::unexpected(network.error());
    locks.push_back(std::move(*network));

    // bierd can do without pins, and says so when it comes to make them.
    auto pins = lock_directory(directories.pins);
    if (!pins && pins.error().reason == "running") return std::unexpected(pins.error());
    if (pins) locks.push_back(std::move(*pins));
    return locks;
}

}  // namespace bierd::daemon
