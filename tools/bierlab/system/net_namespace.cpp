#include "bierlab/system/net_namespace.h"

#include <fcntl.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mount.h>

#include <algorithm>

#include "base/text.h"
#include "bierlab/system/failure.h"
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

}  // namespace bierd::lab
