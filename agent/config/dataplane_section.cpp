#include "config/dataplane_section.h"

#include <bit>

namespace bierd::config {

yaml::Type<dataplane::Settings> dataplane_section() {
    using dataplane::Mode;
    using dataplane::Settings;
    const auto mebibytes = yaml::integer<uint32_t>(1, 256).checked(
        [](uint32_t size, const yaml::Node& node, yaml::Errors& errors) {
            if (!std::has_single_bit(size)) yaml::report_mismatch(node, "a power of two", errors);
        });
    return yaml::Record<Settings>()
        .optional("mode", &Settings::mode,
                  yaml::choice<Mode>({{"auto", Mode::automatic}, {"xdp", Mode::xdp}, {"tc", Mode::tc}}),
                  "auto takes XDP wherever it is sure to deliver; xdp is your word that the ports can do it. "
                  "Default: auto")
        .optional("table-memory", &Settings::table_memory_mib, mebibytes,
                  "MiB for BIFTs and flows, a power of two. Default: 4")
        .optional("tunnel-source-port", &Settings::tunnel_source_port, yaml::integer<uint16_t>(1, 65535),
                  "One UDP source port for all tunnels. Default: it carries the entropy")
        .optional("repair-time", &Settings::repair_time, yaml::integer<std::chrono::milliseconds>(0, 60'000),
                  "Milliseconds for which fast reroute keeps a backup, so that the neighbours converge "
                  "first. Default: 1000")
        .type();
}

}  // namespace bierd::config
