#pragma once

#include "oam/probe.h"

namespace bierd::oam {

struct PingResult {
    struct Reply {
        std::optional<IpAddress> bfr_prefix;
        Duration round_trip{};
    };

    std::map<bier::BfrId, Reply> replies;
    Ids missing;
};

class Ping : public Probe {
public:
    using Done = std::function<void(const PingResult&)>;

    Ping(const Plan& plan, Done done) : Probe(plan), done_(std::move(done)), result_{.missing = plan.ids} {}

private:
    std::optional<uint8_t> next_round() override;
    Ids awaited() const override { return result_.missing; }
    bool is_answered() const override { return result_.missing.empty(); }
    void take(const Echo& reply, uint8_t si, Duration round_trip) override;
    void finish() override { done_(result_); }

    Done done_;
    PingResult result_;
    bool asked_ = false;
};

}  // namespace bierd::oam
