#include "io/event_loop.h"

#include <sys/socket.h>

#include <optional>

#include "base/bytes.h"
#include "io/file_descriptor.h"
#include "io/no_free_descriptors.h"
#include "support/catch.h"

using namespace bierd;

namespace {

struct SocketPair {
    SocketPair() {
        int ends[2];
        REQUIRE(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) == 0);
        near = io::FileDescriptor(ends[0]);
        far = io::FileDescriptor(ends[1]);
    }

    io::FileDescriptor near;
    io::FileDescriptor far;
};

/// False if nothing has stopped the loop after five seconds.
bool runs_until_stopped(io::EventLoop& loop) {
    bool in_time = true;
    io::Timer limit(loop, [&] {
        in_time = false;
        loop.stop();
    });
    limit.set(io::EventLoop::now() + 5s);
    loop.run();
    return in_time;
}

void send_byte(const io::FileDescriptor& socket) {
    REQUIRE(write(socket.get(), "x", 1) == 1);
}

}  // namespace

TEST_CASE("a socket can be watched when no descriptor is free") {
    io::EventLoop loop;
    const SocketPair pair;
    bool was_called = false;
    {
        const test::NoFreeDescriptors shortage;
        const io::Watch watch(loop, pair.near.get(), io::Watch::For::reading, [&] { loop.stop(); });
        loop.post([&] { send_byte(pair.far); });
        was_called = runs_until_stopped(loop);
    }
    CHECK(was_called);
}

TEST_CASE("of two watches on one socket, either outlives the other") {
    io::EventLoop loop;
    const SocketPair pair;
    const Bytes block(4096);
    while (write(pair.near.get(), block.data(), block.size()) > 0) continue;
    std::string calls;
    const auto note = [&](char direction) {
        calls += direction;
        loop.stop();
    };
    std::optional<io::Watch> reading(std::in_place, loop, pair.near.get(), io::Watch::For::reading,
                                     [&] { note('r'); });
    std::optional<io::Watch> writing(std::in_place, loop, pair.near.get(), io::Watch::For::writing,
                                     [&] { note('w'); });
    const bool keeps_reading = GENERATE(true, false);
    (keeps_reading ? writing : reading).reset();

    send_byte(pair.far);
    for (Bytes taken(4096); read(pair.far.get(), taken.data(), taken.size()) > 0;) continue;
    CHECK(runs_until_stopped(loop));
    CHECK(calls == (keeps_reading ? "r" : "w"));
}

TEST_CASE("a new socket is watched under the number of one that has closed") {
    io::EventLoop loop;
    std::optional<SocketPair> pair(std::in_place);
    const int number = pair->near.get();
    std::optional<io::Watch> watch(std::in_place, loop, number, io::Watch::For::reading,
                                   [] { FAIL("the watch was destroyed"); });
    watch.reset();
    pair.emplace();
    REQUIRE(pair->near.get() == number);
    watch.emplace(loop, number, io::Watch::For::reading, [&] { loop.stop(); });
    send_byte(pair->far);
    CHECK(runs_until_stopped(loop));
}
