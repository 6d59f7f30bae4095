// What the engine tells `bierctl show`.
#include <algorithm>

#include "base/text.h"
#include "bgp/engine.h"

namespace bierd::bgp {
namespace {

Field bier_field(const Path& path, const IpPrefix& prefix) {
    if (path.bier() == nullptr) return {};
    std::vector<std::string> ranges;
    for (const BierTlv& tlv : path.bier()->tlvs) {
        for (const EncapsulationTlv& encapsulation : tlv.encapsulations) {
            const bier::Encapsulation& range = encapsulation.range;
            ranges.push_back(fmt::format("sub-domain {} bfr-id {} {} {} {}-{} via {}", tlv.sub_domain,
                                         tlv.bfr_id, range.type, range.bsl, range.first_id, range.last_id(),
                                         tlv.bfr_nbr(encapsulation, prefix)));
        }
    }
    return ranges;
}

Row path_row(const Nlri& nlri, const Path& path) {
    const Attributes& attributes = *path.attributes;
    Field next_hop;
    if (path.via) {
        const auto& [address, link_local] = path.via->next_hop;
        next_hop = to_string(address.is_unspecified() ? link_local.value_or(address) : address);
    }
    return {{"prefix", to_string(nlri.prefix)},
            {"family", to_string(nlri.family())},
            {"from", path.from != nullptr ? name_of(path.from->settings) : "local"},
            {"status", to_string(path.standing)},
            {"stale", path.age(nlri) == Age::stale},
            {"next-hop", next_hop},
            {"local-preference", int64_t{path.preference()}},
            {"med", attributes.med ? Field(int64_t{*attributes.med}) : Field()},
            {"as-path", to_string(attributes.as_path)},
            {"bier", bier_field(path, nlri.prefix)}};
}

}  // namespace

std::vector<NeighborStatus> Engine::neighbors() const {
    std::vector<NeighborStatus> all;
    for (const auto& [name, peer] : peers_) {
        const Neighbor& neighbor = peer.neighbor();
        all.push_back({name,
                       instance_.interface_of(neighbor),
                       peer.is_up(),
                       to_string(peer.session().state()),
                       {{"as", int64_t{neighbor.settings.as}},
                        {"router-id", neighbor.id.value != 0 ? Field(to_string(neighbor.id)) : Field()},
                        {"bier", neighbor.allows_bier()},
                        {"families", texts_of(neighbor.families)},
                        {"routes-received", static_cast<int64_t>(peer.routes_received())},
                        {"routes-sent", static_cast<int64_t>(peer.routes_sent())},
                        {"restarting", peer.is_restarting()},
                        {"last-error", text_or_null(peer.session().last_error())}}});
    }
    return all;
}

std::vector<InterfaceStatus> Engine::interfaces() const {
    std::vector<InterfaceStatus> all;
    for (const std::string& name : instance_.settings.interfaces) {
        const int64_t sessions = std::ranges::count_if(peers_, [&](const auto& entry) {
            return entry.second.is_up() && instance_.interface_of(entry.second.neighbor()) == name;
        });
        all.push_back({name, {{"neighbors", sessions}}});
    }
    return all;
}

void Engine::list(Topic topic, Listing& listing, Time /*now*/) const {
    if (topic != Topic::database) return;
    listing.walk(rib_.table(), [&](const auto& entry) {
        const auto& [nlri, destination] = entry;
        for (const Path& path : destination.paths) {
            if (path.age(nlri) == Age::expired) continue;
            if (path.from != nullptr || nlri.safi == Safi::unicast) listing.add(path_row(nlri, path));
        }
    });
}

}  // namespace bierd::bgp
