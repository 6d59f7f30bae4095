#define CATCH_CONFIG_RUNNER
#include <cstdlib>

#include "base/log.h"
#include "support/catch.h"

int main(int argc, char** argv) {
    const char* level = std::getenv("BIERD_TEST_LOG");
    bierd::log::set_level(level != nullptr ? level : "off");
    return Catch::Session().run(argc, argv);
}
