#include <cstdlib>

#include "base/log.h"
#include "base/text.h"
#include "support/catch.h"
#include "world/trial.h"

namespace bierd::world {
namespace {

uint64_t number_from(const char* variable, uint64_t otherwise) {
    const char* text = std::getenv(variable);
    return text != nullptr ? parse_number<uint64_t>(text).value() : otherwise;
}

TEST_CASE("random networks keep every promise", "[seeds]") {
    const uint64_t first = number_from("BIERD_FIRST_SEED", 0);
    const uint64_t count = number_from("BIERD_SEEDS", 40);
    log::set_level(count == 1 ? "info" : "off");
    for (uint64_t seed = first; seed < first + count; ++seed) {
        const auto fault = run_trial(seed, count == 1);
        if (fault) fmt::print("{}\n", *fault);
        CHECK(!fault);
    }
}

}  // namespace
}  // namespace bierd::world
