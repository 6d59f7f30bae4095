#include "router/compilation.h"

namespace bierd::router {
namespace {

template <class FindFirstHops>
std::shared_ptr<const bier::Tables> compile_all(const BierRibs& ribs, compiler::Backups backups,
                                                FindFirstHops find_first_hops) {
    auto all = std::make_shared<bier::Tables>();
    for (const auto& [protocol, rib] : ribs) {
        const auto first_hops = [&](const IpAddress& end) { return find_first_hops(end, *rib->view); };
        for (const bier::SubDomain& sub_domain : rib->sub_domains) {
            std::ranges::move(compiler::compile(sub_domain, *rib->view, rib->bfrs, backups, first_hops),
                              std::back_inserter(*all));
        }
    }
    std::ranges::sort(*all, {},
                      [](const bier::Bifts& bifts) { return std::pair(bifts.sub_domain, bifts.bsl); });
    return all;
}

}  // namespace

std::shared_ptr<const bier::Tables> compile_primaries(const BierRibs& ribs, TunnelRoutes& tunnels) {
    tunnels.forget();
    return compile_all(
        ribs, compiler::Backups::without,
        [&](const IpAddress& end, const underlay::View& view) { return tunnels.first_hops(end, view); });
}

std::shared_ptr<const bier::Tables> BackupJob::run() const {
    return compile_all(
        ribs, compiler::Backups::with, [&](const IpAddress& end, const underlay::View& /*view*/) {
            const auto answer = tunnels.find(end);
            return answer != tunnels.end() ? answer->second.first_hops() : std::vector<Gateway>();
        });
}

}  // namespace bierd::router
