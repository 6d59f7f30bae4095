#include "ospf/version.h"

#include "ospf/v2/version.h"
#include "ospf/v3/version.h"

namespace bierd::ospf {

std::unique_ptr<const Version> make_version(bier::Protocol protocol, const Settings& settings) {
    const bier::CodePoints points = settings.code_points.value_or(bier::default_code_points(protocol));
    if (protocol == bier::Protocol::ospfv2) return std::make_unique<v2::Version>(points);
    return std::make_unique<v3::Version>(points, settings.address_family, settings.full_extended_lsas);
}

}  // namespace bierd::ospf
