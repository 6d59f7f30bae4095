#include "io/worker.h"

#include <stdexcept>

#include "support/catch.h"

using namespace bierd;

TEST_CASE("a worker goes on to the next job after one that throws") {
    io::Worker worker;
    bool went_on = false;
    worker.post([] { throw std::bad_alloc(); });
    worker.post([] { throw 7; });
    worker.post([&] { went_on = true; });
    worker.wait();
    CHECK(went_on);
}

TEST_CASE("whoever posted a job is told if it throws, and only then") {
    io::Worker worker;
    std::vector<std::string> told;
    const auto note = [&](const std::string& what) { told.push_back(what); };
    worker.post([] {}, note);
    worker.post([] { throw std::runtime_error("first"); },
                [](const std::string&) { throw std::bad_alloc(); });
    worker.post([] { throw std::runtime_error("second"); }, note);
    worker.wait();
    CHECK(told == std::vector<std::string>{"second"});
}
