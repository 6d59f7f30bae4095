// What the agent writes and the programs read. Both C and C++ include this file.
//
// Forwarding state is a graph of immutable objects in one memory-mapped array, the arena, which refer to each
// other by offset. The agent writes new objects beside the old ones and then changes one word, so a packet
// sees a whole old table or a whole new one:
//
//   BIFT-id -> page -> bier_bift -> bier_plane -> bier_slot -> bier_tunnel, backup slots
//   (S,G)   -> bier_flow -> bier_imposition, bier_receiver
#pragma once

#include <linux/types.h>

// Raise it when the pinned counters change, other than by new drop reasons at the end. The maps `events` and
// `lease` are how a new agent works with the old programs until it replaces them, so they carry on across
// versions; if their format changes, rename them.
#define BIER_LAYOUT_VERSION 1

#define BIER_MAX_WORDS 64  // of a BitString
#define BIER_MAX_PORTS 62  // that XDP sends through
#define BIER_MAX_GATEWAYS 4096
#define BIER_IFINDEX_BUCKETS 4096
#define BIER_NEIGHBOR_COUNTERS 1024
#define BIER_BIFT_COUNTERS 2048
#define BIER_MAX_FLOWS 65536
#define BIER_GROUP_BUCKET_BITS 12
#define BIER_PAGE_BITS 10
#define BIER_PAGE_ENTRIES (1U << BIER_PAGE_BITS)
#define BIER_MAX_CHECKSUMMED 16384
#define BIER_MAX_EVENT_BYTES 9216
// Room after the arena's end, so that the verifier accepts an object at any masked offset.
#define BIER_ARENA_SLACK 20480

// Two bits of a set of ports name no port.
#define BIER_PORT_NO_ROUTE (1ULL << 62)
#define BIER_PORT_NEEDS_TC (1ULL << 63)

#define BIER_DROP_REASONS(X)                          \
    X(TRUNCATED, "truncated")                         \
    X(BAD_NIBBLE, "bad-nibble")                       \
    X(BAD_VERSION, "bad-version")                     \
    X(BAD_BSL, "bad-bsl")                             \
    X(UNKNOWN_BIFT_ID, "unknown-bift-id")             \
    X(TTL_EXPIRED, "ttl-expired")                     \
    X(EMPTY_BITSTRING, "empty-bitstring")             \
    X(UNREACHABLE_BIT, "unreachable-bit")             \
    X(UNRESOLVED_NEIGHBOR, "unresolved-neighbor")     \
    X(NEIGHBOR_DOWN, "neighbor-down")                 \
    X(MTU_EXCEEDED, "mtu-exceeded")                   \
    X(SEND_FAILED, "send-failed")                     \
    X(UNKNOWN_PROTO, "unknown-proto")                 \
    X(BAD_PAYLOAD, "bad-payload")                     \
    X(NO_RECEIVER, "no-receiver")                     \
    X(IP_TTL_EXPIRED, "ip-ttl-expired")               \
    X(WRONG_INTERFACE, "wrong-interface")             \
    X(NOT_DESIGNATED, "not-designated")               \
    X(OVERLAY_FROM_OUTSIDE, "overlay-from-outside")   \
    X(UNFINISHED_OFFLOAD, "unfinished-offload")       \
    X(TUNNEL_UNKNOWN_SOURCE, "tunnel-unknown-source") \
    X(TUNNEL_BAD_CHECKSUM, "tunnel-bad-checksum")     \
    X(PUNT_RATE_LIMITED, "punt-rate-limited")         \
    X(PUNT_FAILED, "punt-failed")                     \
    X(TUNNEL_FROM_OUTSIDE, "tunnel-from-outside")

#define BIER_DROP_ENUMERATOR(name, text) BIER_DROP_##name,
enum bier_drop { BIER_DROP_REASONS(BIER_DROP_ENUMERATOR) BIER_DROP_COUNT };

// ---- The arena ----

struct bier_list {
    __u32 count;
    __u32 items[];
};

struct bier_bift {
    __u32 first_plane;  // The same as the first of `planes`, one load sooner.
    __u32 planes;       // bier_list of bier_plane
    __u32 plane_count;
    __u32 salt;
    __u32 counter;
    __u8 bsl_code;
    __u8 sub_domain;
    __u8 si;
    __u8 unused;
};

// A BIFT with one path for each bit (RFC 8279 §6.7.2).
struct bier_plane {
    // Ports whose egress program could not tell by the port alone which bits its copy keeps.
    __u64 shared_ports;
    __u32 max_length;  // The least of any slot that XDP sends to.
    __u32 unused;
    __u32 slot_of_port[64];
    __u32 slot_of_bit[];  // By 64 * word + bier_bit_hash(), with the words in wire order.
};

enum bier_slot_kind { BIER_SLOT_NEIGHBOR, BIER_SLOT_LOCAL, BIER_SLOT_DISCARD };

// One BFR-NBR with its F-BM.
struct bier_slot {
    __u64 port;        // One bit.
    __u8 macs[12];     // With the ethertype, the Ethernet header of a copy that is not tunnelled.
    __be16 ethertype;  // Of the BIER packet, even inside a tunnel.
    __u8 kind;
    __u8 drop_reason;
    __u32 bift_id;
    __u32 ifindex;
    __u32 max_length;  // From the BIFT-id on.
    __u32 tunnel;      // Zero if there is none.
    __u32 backups;     // bier_list of slots that divide this one's F-BM among them.
    __u16 gateway;     // An index into bier_control::gateway_down.
    __u16 counter;
    __u64 fbm[];  // As on the wire.
};

// RFC 8279 §6.9: the pipe model. tc_boundary.h relies on its being the highest.
#define BIER_TUNNEL_TTL 255
#define BIER_MAX_OUTER 52  // IPv6, UDP and GRE

struct bier_tunnel {
    __u32 outer[BIER_MAX_OUTER / 4];  // Complete but for lengths, checksums and entropy.
    __u8 length;
    __u8 is_ipv6;
    __u8 has_udp;
    __u8 has_checksum;
};

struct bier_imposition {
    __be32 header[3];  // With our own BIFT-id for the set.
    __be16 ethertype;
    __u16 unused;
    __u64 bits[];
};

struct bier_receiver {
    __u32 ifindex;
    __u32 mtu;
    __u8 mac[6];
    __u8 on_link;
    __u8 local;
};

struct bier_port {
    __u8 number;  // Meaningful only for a port that XDP sends through.
    __u8 unused;
    __u8 mac[6];
};

// The words that change in place, each with one store.
struct bier_control {
    __u64 tc_ports;       // BIER_PORT_NEEDS_TC, numbers not in use, and ports with a gateway that is down.
    __u64 relay_ports;    // Every set of these has its parts.
    __u64 capture_until;  // On the monotonic clock; zero while capture is off.
    __u32 finisher_ifindex;
    __u32 unused;
    __u32 pages[2][BIER_PAGE_ENTRIES];  // By type (MPLS first) and the high bits of the BIFT-id.
    struct bier_port ports[BIER_IFINDEX_BUCKETS];
    __u8 gateway_down[BIER_MAX_GATEWAYS];
    // By bier_group_bucket(). Where it is zero, no lookup of (S,G) has to miss the cache before that of
    // (*,G).
    __u8 has_sources[1 << BIER_GROUP_BUCKET_BITS];
};

struct bier_state {
    struct bier_control control;
    __u8 arena[];  // Offset zero holds zeros: an empty list, and a page without BIFTs.
};

// Maps a word with one bit set to a number below 64 that no other bit has. BPF cannot count trailing zeros;
// this is the multiplication by a de Bruijn sequence, with tables laid out in the order that it yields.
static inline __u32 bier_bit_hash(__u64 bit) {
    return (bit * 0x03f79d71b4cb0a89ULL) >> 58;
}

// A set of ports without a group of its own is sent in parts, one for each block of its bits. See
// xdp_relay.h.
#define BIER_BLOCK_PORTS 9
#define BIER_BLOCKS 7
#define BIER_PORT_PARTS (2 * BIER_BLOCKS << BIER_BLOCK_PORTS)
#define BIER_RELAY_MTU 3400  // A veth with XDP takes little more.

// `ports` all lie in `block`.
static inline __u32 bier_part_index(__u32 block, __u64 ports, int has_relay) {
    return (2 * block + !!has_relay) << BIER_BLOCK_PORTS | ports >> block * BIER_BLOCK_PORTS;
}

// ---- Hash maps ----

// IPv4 is held as ::ffff:a.b.c.d.
struct bier_address {
    __be32 words[4];
};

static inline __u32 bier_group_bucket(const struct bier_address* group) {
    return group->words[3] * 0x9e3779b1U >> (32 - BIER_GROUP_BUCKET_BITS);
}

struct bier_flow_key {
    struct bier_address source;  // Zeros for (*,G).
    struct bier_address group;
};

struct bier_flow {
    __u32 impositions;  // bier_list
    __u32 receivers;    // bier_list
    __u32 is_overlay;
};

struct bier_source_key {
    __u32 prefix_length;
    __u32 is_ipv6;  // Part of the prefix, so that ::/0 does not match IPv4.
    struct bier_address address;
};

struct bier_source {
    __u32 interfaces;     // bier_list of the ifindexes on which these sources are accepted
    __u32 prefix_length;  // As in the key. A lookup does not tell the agent which prefix it matched.
};

// An edge interface and family on which this router is the forwarder.
struct bier_forwarder_key {
    __u32 ifindex;
    __u32 is_ipv6;
};

// Where another router stands by, it takes over when our agent falls silent, so there the role is leased.
enum bier_forwarder_role { BIER_FORWARDER_SOLE = 1, BIER_FORWARDER_LEASED };

enum bier_tunnel_end { BIER_END_OWN = 1, BIER_END_PEER };

// ---- Counters, for each CPU ----

enum bier_event_kind {
    BIER_EVENT_OAM,
    BIER_EVENT_OVERLAY,
    BIER_EVENT_GROUP_WANTED,
    BIER_EVENT_FAULT,
    BIER_EVENT_GROUP_RELAYED,  // Wanted too, but the relay serves meanwhile.
    BIER_EVENT_KINDS
};

// The elements of the map `totals`. The programs count in the first. The agent puts into the second what was
// counted in the pinned map of a release with other drop reasons.
enum { BIER_TOTALS_COUNTED, BIER_TOTALS_CARRIED, BIER_TOTALS_ELEMENTS };

struct bier_totals {
    __u64 imposed;
    __u64 delivered;
    __u64 punted;
    __u64 capture_missed;
    __u64 drops[BIER_DROP_COUNT];
};

// Drops whose cause the agent can name only if it knows something of the packet.
enum bier_sample {
    BIER_SAMPLE_UNKNOWN_BIFT_ID,
    BIER_SAMPLE_TTL_EXPIRED,  // Without probes, which a trace lets expire on purpose.
    BIER_SAMPLE_BAD_PAYLOAD,
    BIER_SAMPLE_PIM,  // Counted as a bad payload too.
    BIER_SAMPLE_TUNNEL_FROM_OUTSIDE,
    BIER_SAMPLE_KINDS
};

// All but the count are of the latest packet.
struct bier_drop_sample {
    __u64 packets;
    __u64 time;
    __u32 ifindex;
    __u32 bift_id;
    __u32 bfir_id;
    __u32 is_mpls;
};

struct bier_bift_counter {
    __u64 packets;
    __u64 bytes;
};

struct bier_neighbor_counter {
    __u64 xdp_packets;
    __u64 tc_packets;
    __u64 bytes;
};

// ---- Rings ----

// A punted packet follows, from its BIFT-id on.
struct bier_event {
    __u64 detail;  // The ports of the group that is wanted, or the reason of a fault.
    __u32 ifindex;
    __u8 kind;
    __u8 sub_domain;
    __u8 si;
    __u8 is_mpls;
};

// The frame follows.
struct bier_captured {
    __u64 time;
    __u32 ifindex;
    __u32 length : 31;
    __u32 outgoing : 1;
};
