#pragma once

#include "base/link.h"
#include "io/event_loop.h"
#include "io/file_descriptor.h"

namespace bierd::test {

/// Warns that the test is skipped, if not.
bool can_make_namespaces();

/// Puts this thread into a network namespace of its own, with the veth pairs a0-b0 and a1-b1. a0 has
/// 10.0.0.1/24 and fd00::1/64, and a1 has 10.0.1.1/24 and fd01::1/64.
class Sandbox {
public:
    static constexpr IfIndex a0{10};
    static constexpr IfIndex a1{11};

    Sandbox();
    ~Sandbox();

    /// Runs lines of ip(8), and returns what they print.
    static std::string run_ip(const std::string& lines);
    static Links links();
    /// Runs the loop until the condition holds. False if it has not after ten seconds.
    bool eventually(const std::function<bool()>& condition);

    io::EventLoop loop;

private:
    io::FileDescriptor home_;
};

}  // namespace bierd::test
