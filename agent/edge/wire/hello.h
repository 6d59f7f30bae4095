// What bierd routers on one link tell each other, in the trailer of a Multicast Router Advertisement.
#pragma once

#include "base/time.h"
#include "edge/reason.h"
#include "edge/terms.h"

namespace bierd::edge {

/// One interface of one router.
struct CandidateId {
    RouterId router_id;
    MacAddress mac;

    auto operator<=>(const CandidateId&) const = default;
};

/// How well a router would serve the link, the weightiest point first.
struct Merit {
    bool connected = false;  ///< It reaches another BFER.
    bool addressed = false;  ///< It has an address of this family on the link.
    bool has_receivers = false;
    bool has_flows = false;

    auto operator<=>(const Merit&) const = default;
};

enum class Claim : uint8_t {
    none,
    resumed,  ///< The previous process was the forwarder, but another router may have taken over since.
    firm,
};

struct Candidate {
    CandidateId id;
    Merit merit;
    Claim claim = Claim::none;
    bool ready = false;  ///< It has learnt the link's members.

    bool operator==(const Candidate&) const = default;
};

/// One part of the sender's fixed flows and receivers. With a count of zero it says nothing about them.
struct Page {
    uint32_t edition = 0;  ///< Changes with the content of any page.
    uint16_t index = 0;
    uint16_t count = 0;
    FixedEntries entries;

    bool operator==(const Page&) const = default;
};

inline constexpr size_t max_pages = 1024;

struct Hello {
    Candidate candidate;
    std::chrono::milliseconds hold_time{};  ///< Zero is a goodbye.
    bool solicits = false;                  ///< The others are to answer at once, with all their pages.
    Page page;

    /// False for the advertisement of another make of router.
    static bool is_in(ByteView trailer);
    static Result<Hello> decode(ByteView trailer, Family family);
    Bytes encode() const;

    bool operator==(const Hello&) const = default;
};

/// At least one page, and at most max_pages.
std::vector<Page> paginate(const FixedEntries& entries);

}  // namespace bierd::edge
