#include "config/consistency.h"

#include <algorithm>

namespace bierd::config {
namespace {

const bier::SubDomain* find_sub_domain(const Config& config, bier::SubDomainId id) {
    const auto found = std::ranges::find(config.sub_domains, id, &bier::SubDomain::id);
    return found == config.sub_domains.end() ? nullptr : &*found;
}

/// Nothing if the underlay has no section.
std::optional<bool> carries_family(const Config& config, bier::Protocol underlay, Family family) {
    const auto ask = [](const auto& section, auto question) {
        return section ? std::optional<bool>(question(*section)) : std::nullopt;
    };
    const auto of_ospf = [&](const ospf::Settings& settings) {
        return ospf::family_of(underlay, settings) == family;
    };
    switch (underlay) {
        case bier::Protocol::ospfv2: return ask(config.ospfv2, of_ospf);
        case bier::Protocol::ospfv3: return ask(config.ospfv3, of_ospf);
        case bier::Protocol::isis:
            return ask(config.isis,
                       [&](const isis::Settings& settings) { return settings.families[family]; });
        case bier::Protocol::bgp: return ask(config.bgp, [](const auto&) { return true; });
        case bier::Protocol::static_underlay: break;
    }
    return true;
}

void check_underlays(Config& config, const yaml::Node& root, yaml::Errors& errors) {
    for (size_t at = 0; at < config.sub_domains.size(); ++at) {
        const bier::SubDomain& sub_domain = config.sub_domains[at];
        const yaml::Node& node = root["sub-domains"][at];
        const auto carried = carries_family(config, sub_domain.underlay, sub_domain.bfr_prefix.family());
        if (!carried) {
            errors.add(node["underlay"], fmt::format("the underlay is {0}, but the file has no '{0}' section",
                                                     sub_domain.underlay));
        } else if (!*carried) {
            errors.add(node["bfr-prefix"], fmt::format("bfr-prefix: {}, as it is set up, does not carry {}",
                                                       sub_domain.underlay, sub_domain.bfr_prefix.family()));
        }
        if (sub_domain.underlay == bier::Protocol::static_underlay && !config.static_underlay)
            config.static_underlay.emplace();
    }
}

void check_static_neighbors(const Config& config, const yaml::Node& root, yaml::Errors& errors) {
    for (size_t at = 0; config.static_underlay && at < config.static_underlay->neighbors.size(); ++at) {
        const static_underlay::Neighbor& neighbor = config.static_underlay->neighbors[at];
        const yaml::Node& node = root["static"]["neighbors"][at];
        const bier::SubDomain* sub_domain = find_sub_domain(config, neighbor.sub_domain);
        if (sub_domain == nullptr || sub_domain->underlay != bier::Protocol::static_underlay) {
            errors.add(node["sub-domain"], fmt::format("there is no sub-domain {} with the static underlay",
                                                       neighbor.sub_domain));
        } else if (std::ranges::binary_search(neighbor.bfr_ids, sub_domain->bfr_id)) {
            errors.add(node["bfr-ids"], fmt::format("BFR-id {} is this router's own", sub_domain->bfr_id));
        } else if (neighbor.tunnel && neighbor.bfr_prefix.family() != sub_domain->bfr_prefix.family()) {
            errors.add(node["bfr-prefix"], "a tunnel needs both BFR-prefixes to be of one family");
        }
    }
}

void check_fixed_flows(const Config& config, const yaml::Node& root, yaml::Errors& errors) {
    for (size_t at = 0; at < config.edge.flows.size(); ++at) {
        const edge::FixedFlow& flow = config.edge.flows[at];
        const yaml::Node& node = root["edge"]["flows"][at];
        const bier::SubDomain* sub_domain = find_sub_domain(config, flow.sub_domain);
        if (sub_domain == nullptr) {
            errors.add(node["sub-domain"], fmt::format("there is no sub-domain {}", flow.sub_domain));
        } else if (sub_domain->bfr_id == bier::no_bfr_id) {
            errors.add(node,
                       fmt::format("a flow needs this router to have a bfr-id in sub-domain {} (RFC 8279 §2)",
                                   flow.sub_domain));
        }
    }
}

}  // namespace

void check_consistency(Config& config, const yaml::Node& root, yaml::Errors& errors) {
    check_underlays(config, root, errors);
    check_static_neighbors(config, root, errors);
    check_fixed_flows(config, root, errors);
}

}  // namespace bierd::config
