// Follows every bit down the replication tree, with a TTL that grows by one in each round.
#pragma once

#include "oam/probe.h"

namespace bierd::oam {

/// One router's visit by one copy.
struct Hop {
    std::optional<size_t> parent;  ///< An index into TraceResult::hops. None for this router.
    unsigned depth = 0;
    IpAddress bfr_prefix;
    Ids carried;
    std::optional<Exit> exit;  ///< Of the parent, towards this hop.
    bool answered = false;
    std::optional<Duration> round_trip;
    std::optional<bier::BfrId> delivered;
};

/// Bits that get no further than one hop.
struct Loss {
    size_t hop = 0;
    std::string_view reason;  ///< A kebab-case literal.
    std::string message;
    Ids ids;
};

struct TraceResult {
    std::vector<Hop> hops;  ///< Each after its parent.
    std::vector<Loss> losses;
    Ids reached;
};

class Trace : public Probe {
public:
    using Done = std::function<void(const TraceResult&)>;
    static constexpr unsigned max_depth = 64;

    Trace(const Plan& plan, const bier::Bifts& bifts, const Links& links, Done done);

private:
    std::optional<uint8_t> next_round() override;
    Ids awaited() const override;
    bool is_answered() const override;
    void take(const Echo& reply, uint8_t si, Duration round_trip) override;
    void finish() override { done_(result_); }

    std::optional<size_t> place(const IpAddress& responder, size_t expected, const Ids& carried);
    void follow(size_t hop, const Echo& reply);
    void lose(size_t hop, const std::vector<bier::BfrId>& ids, std::string_view reason,
              const std::string& message);
    bool is_at(bier::BfrId id, size_t hop) const;

    Done done_;
    TraceResult result_;
    unsigned ttl_ = 0;
    /// Each bit whose fate is not yet known, and the hop at which it was last seen or is next expected.
    std::map<bier::BfrId, size_t> open_;
};

}  // namespace bierd::oam
