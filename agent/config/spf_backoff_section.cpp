#include "config/spf_backoff_section.h"

namespace bierd::config {

yaml::Type<underlay::SpfDelays> spf_backoff_section() {
    using underlay::SpfDelays;
    const auto delay = yaml::integer<std::chrono::milliseconds>(0, 600'000);
    return yaml::Record<SpfDelays>()
        .optional("initial", &SpfDelays::initial_delay, delay,
                  "Milliseconds from the first change to SPF. Default: 0")
        .optional("short", &SpfDelays::short_delay, delay,
                  "Milliseconds from a further change to SPF, during time-to-learn. Default: 20")
        .optional("long", &SpfDelays::long_delay, delay,
                  "Milliseconds from a change to SPF, after time-to-learn. Default: 100")
        .optional("time-to-learn", &SpfDelays::time_to_learn, delay,
                  "Milliseconds for which changes count as one failure. Default: 500")
        .optional("hold-down", &SpfDelays::hold_down, delay,
                  "Milliseconds without a change until the initial delay applies again. Default: 2000")
        .type()
        .checked([](const SpfDelays& delays, const yaml::Node& node, yaml::Errors& errors) {
            if (delays.hold_down <= delays.time_to_learn)
                errors.add(node["hold-down"], "hold-down must be longer than time-to-learn (RFC 8405 §6)");
        });
}

}  // namespace bierd::config
