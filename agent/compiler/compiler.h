// The BIFT compiler: a pure function of a sub-domain's settings and its underlay's view.
#pragma once

#include <functional>
#include <span>

#include "bier/bift.h"
#include "bier/sub_domain.h"
#include "bier/validation.h"
#include "underlay/view.h"

namespace bierd::compiler {

enum class Backups : bool { without, with };

/// The first hops of the unicast route to the end of a tunnel. Empty if there is none.
using FirstHops = std::function<std::vector<Gateway>(const IpAddress& end)>;

/// One Bifts for each of the sub-domain's BSLs. `bfrs` is what bier::validate() made of the view's
/// announcements. Backups take a few SPF runs for each neighbour, so the daemon commits without them first.
bier::Tables compile(const bier::SubDomain& sub_domain, const underlay::View& view,
                     std::span<const bier::Bfr> bfrs, Backups backups = Backups::without,
                     const FirstHops& first_hops = {});

/// RFC 8279 §6.10.1: the BFRs that make `bsl` fail the compatibility check.
std::vector<const bier::Bfr*> lacking_bsl(const bier::SubDomain& sub_domain, std::span<const bier::Bfr> bfrs,
                                          bier::Bsl bsl);

}  // namespace bierd::compiler
