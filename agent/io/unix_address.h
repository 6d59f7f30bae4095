#pragma once

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <filesystem>

#include "io/file_descriptor.h"

namespace bierd::io {

/// The address of a Unix socket, even one whose path is longer than the 107 bytes that sockaddr_un holds.
class UnixAddress {
public:
    explicit UnixAddress(const std::filesystem::path& path) {
        std::string name = path.string();
        if (name.size() >= sizeof address_.sun_path) {
            directory_ = FileDescriptor(open(path.parent_path().c_str(), O_PATH | O_CLOEXEC));
            name = fmt::format("/proc/self/fd/{}/{}", directory_.get(), path.filename().string());
        }
        name.copy(address_.sun_path, sizeof address_.sun_path - 1);
    }

    const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&address_); }
    socklen_t size() const { return sizeof address_; }

private:
    sockaddr_un address_{.sun_family = AF_UNIX};
    FileDescriptor directory_;
};

}  // namespace bierd::io
