#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "bierlab/system/command.h"

namespace bierd::lab {

/// A network namespace that lasts as long as it is mounted on its file.
class NetNamespace {
public:
    explicit NetNamespace(Path file) : file_(std::move(file)) {}
    static NetNamespace create(const Path& file);

    const Path& file() const { return file_; }

    /// Moves the calling thread in for the time of `work`. Sockets made there stay there.
    void visit(const std::function<void()>& work) const;
    io::FileDescriptor socket(int domain, int type, int protocol = 0) const;
    /// `name` is a path below /proc/sys/net, such as "ipv4/ip_forward".
    void set_sysctl(const std::string& name, int value) const;
    Command command(std::vector<std::string> arguments) const;
    /// Runs lines of ip(8), such as "link set lo up". Paths in them count from `directory`.
    void ip(std::span<const std::string> lines, const Path& directory = {}) const;
    /// Enabled, and with carrier.
    bool is_up(const std::string& interface) const;

private:
    Path file_;
};

}  // namespace bierd::lab
