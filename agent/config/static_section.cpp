#include "config/static_section.h"

#include "config/sub_domain_section.h"
#include "config/values.h"

namespace bierd::config {

yaml::Type<static_underlay::Settings> static_section() {
    using static_underlay::Neighbor;
    using static_underlay::Settings;
    const auto neighbor =
        yaml::Record<Neighbor>()
            .optional("sub-domain", &Neighbor::sub_domain, sub_domain_id(), "Default: 0")
            .required("bfr-prefix", &Neighbor::bfr_prefix, bfr_prefix(), "The neighbour's BFR-prefix")
            .required("interface", &Neighbor::interface, interface_name(), "The interface that leads to it")
            .required("via", &Neighbor::via, unicast_address(),
                      "The address whose MAC address copies are sent to")
            .required("encapsulations", &Neighbor::encapsulations, neighbor_encapsulations(),
                      "The neighbour's own ranges")
            .optional("bfr-ids", &Neighbor::bfr_ids, bfr_ids(),
                      "The BFERs reached through it, such as [2, 5-9]. Default: none")
            .optional("tunnel", &Neighbor::tunnel, yaml::boolean(),
                      "`via` is a router on the way, so copies are tunnelled. Default: false")
            .optional("bfd", &Neighbor::bfd, bfd_timers(), "Watch `via` with BFD. Default: false")
            .type();
    return yaml::Record<Settings>()
        .optional("neighbors", &Settings::neighbors, yaml::list(neighbor), "The BFR-NBRs")
        .optional("interfaces", &Settings::interfaces, yaml::list(interface_name()),
                  "Further interfaces on which BIER packets are accepted")
        .type();
}

}  // namespace bierd::config
