#include "kernel/sandbox.h"

#include <fcntl.h>
#include <sched.h>

#include "bierlab/system/command.h"
#include "kernel/devices.h"
#include "support/catch.h"

namespace bierd::test {

bool can_make_namespaces() {
    if (geteuid() != 0) WARN("skipped: making a network namespace needs root");
    return geteuid() == 0;
}

Sandbox::Sandbox() : home_(open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC)) {
    REQUIRE(unshare(CLONE_NEWNET) == 0);
    std::string lines = "link set lo up\n";
    for (const int number : {0, 1}) {
        // Without link-local addresses, no notification comes later of its own accord.
        lines += fmt::format(
            "link add a{0} index 1{0} type veth peer b{0} index 2{0}\n"
            "link set a{0} addrgenmode none\nlink set b{0} addrgenmode none\n"
            "link set a{0} up\nlink set b{0} up\n"
            "address add 10.0.{0}.1/24 dev a{0}\naddress add fd0{0}::1/64 dev a{0} nodad\n",
            number);
    }
    run_ip(lines);
    REQUIRE(eventually(
        [] { return std::ranges::all_of(links(), [](const auto& link) { return link.second.up; }); }));
}

Sandbox::~Sandbox() {
    setns(home_.get(), CLONE_NEWNET);
}

std::string Sandbox::run_ip(const std::string& lines) {
    return lab::Command{.arguments = {lab::find_program("ip"), "-batch", "-"}, .input = lines + '\n'}.check();
}

Links Sandbox::links() {
    return kernel::DeviceReader().read().value().links;
}

bool Sandbox::eventually(const std::function<bool()>& condition) {
    io::Timer pause(loop, [this] { loop.stop(); });
    for (const Time end = io::EventLoop::now() + 10s; !condition();) {
        if (io::EventLoop::now() > end) return false;
        pause.set(io::EventLoop::now() + 5ms);
        loop.run();
    }
    return true;
}

}  // namespace bierd::test
