// What LSAs say, in terms that both versions share. A Version decodes into these and encodes from them.
#pragma once

#include <optional>
#include <vector>

#include "base/link.h"
#include "base/time.h"
#include "bier/advertisement.h"

namespace bierd::ospf {

inline constexpr uint32_t ls_infinity = 0xffffff;

/// A vertex of an area's graph. Version 2 names a network by its DR's address alone, and version 3 by its
/// DR's router ID and interface ID.
struct Node {
    bool is_network = false;
    RouterId router;
    uint32_t link_id = 0;

    static Node of(RouterId router) { return {.router = router}; }
    auto operator<=>(const Node&) const = default;
};

/// A cost in each topology (RFC 4915 §3.4).
struct Metrics {
    uint32_t base = ls_infinity;
    std::vector<std::pair<uint8_t, uint32_t>> others;  ///< By MT-ID.

    /// ls_infinity outside the topology. Of a repeated MT-ID the first counts.
    uint32_t in(uint8_t mt_id) const;
    /// Takes the lower of this and the present cost.
    void offer(uint8_t mt_id, uint32_t metric);
    bool operator==(const Metrics&) const = default;
};

struct RouterLink {
    Node to;
    uint32_t link_id = 0;         ///< The Link Data of version 2, the Interface ID of version 3.
    uint32_t remote_link_id = 0;  ///< Only version 3 has it.
    Metrics metrics;
    std::optional<IpAddress> address;  ///< The router's address on a transit network, if the link tells it.

    bool operator==(const RouterLink&) const = default;
};

struct RouterContent {
    bool is_border = false;
    bool is_boundary = false;
    bool is_transit = true;
    uint32_t options = 0;
    std::vector<RouterLink> links;
};

struct NetworkContent {
    Node node;
    std::vector<RouterId> routers;
};

/// In order of preference (RFC 2328 §11).
enum class PathType : uint8_t { intra_area, inter_area, external_1, external_2 };

struct PrefixContent {
    PathType type = PathType::intra_area;
    IpPrefix prefix;
    Metrics metrics;
    Node node;  ///< Where it is attached: the originator, or a network whose DR that is.
    IpAddress forwarding_address;
};

/// A border router's path to an AS boundary router.
struct BoundaryContent {
    RouterId router;
    Metrics metrics;
    uint32_t options = 0;
};

/// The BIER sub-TLVs of one prefix.
struct BierContent {
    IpPrefix prefix;
    bool is_summary = false;   ///< Only when read: it goes with an inter-area route.
    bool is_attached = false;  ///< The A-flag or LA-bit: it is the advertising router's own.
    bool is_node = false;      ///< The N-flag: it identifies a router.
    Bytes sub_tlvs;            ///< As on the wire, for a border router to copy.
    std::vector<bier::Advertisement> advertisements;

    bool is_unflagged_summary() const { return is_summary && !is_attached && !is_node; }
    bool operator==(const BierContent&) const = default;
};

/// What a router tells the others on one link (RFC 5340 §4.4.3.8).
struct LinkContent {
    uint8_t priority = 0;
    uint32_t options = 0;
    IpAddress next_hop;
    std::vector<IpPrefix> prefixes;
};

/// RFC 3623 appendix A.
struct GraceContent {
    std::chrono::seconds period{};
    bool planned = false;
};

/// Empty for an LSA at MaxAge, and for one that is only stored and flooded.
struct LsaContent {
    std::optional<RouterContent> router;
    std::optional<NetworkContent> network;
    std::vector<PrefixContent> prefixes;
    std::optional<BoundaryContent> boundary;
    std::vector<BierContent> bier;
    std::optional<LinkContent> link;
    std::optional<GraceContent> grace;

    /// The LS types 1 to 5 of RFC 3623 §3.2.
    bool is_topology() const { return router || network || boundary || !prefixes.empty(); }
};

/// A prefix that this router advertises into an area.
struct OwnPrefix {
    IpPrefix prefix;
    Metrics metrics;
    bool is_local = false;  ///< An address of this router.
    uint32_t number = 0;    ///< For LSAs whose ID has no meaning: 24 bits, and unique in the area.
    std::optional<BierContent> bier;

    bool operator==(const OwnPrefix&) const = default;
};

struct OwnLink {
    RouterLink link;
    std::optional<Gateway> gateway;  ///< Missing while the neighbour's address is unknown.

    bool operator==(const OwnLink&) const = default;
};

/// A network whose DR this router is.
struct OwnNetwork {
    uint32_t link_id = 0;
    uint32_t options = 0;  ///< Those of the other routers' link-LSAs.
    std::vector<RouterId> routers;
    std::vector<IpPrefix> prefixes;

    bool operator==(const OwnNetwork&) const = default;
};

/// This router's part of one area.
struct AreaDescription {
    bool is_border = false;
    std::vector<OwnLink> links;
    std::vector<OwnPrefix> prefixes;
    std::vector<OwnNetwork> networks;

    bool operator==(const AreaDescription&) const = default;
};

/// What a border router tells one area of the others.
struct Summaries {
    std::vector<OwnPrefix> prefixes;
    std::vector<BoundaryContent> boundaries;
};

}  // namespace bierd::ospf
