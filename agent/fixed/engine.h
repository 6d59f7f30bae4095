// The overlay that is written down rather than learnt: the flows of the router file.
#pragma once

#include "overlay/engine.h"

namespace bierd::fixed {

class Engine final : public overlay::Engine {
public:
    Engine(const overlay::FixedEntries& flows, const Startup& /*startup*/, Time now) {
        configure(flows, now);
    }
    void configure(const overlay::FixedEntries& flows, Time now);

    void advance(Time /*now*/) override {}
    Time next_deadline() const override { return never; }

    void set_tables(const std::shared_ptr<const bier::Tables>& tables, Time now) override;
    std::set<IpAddress> take_stale_groups() override { return std::exchange(stale_groups_, {}); }
    void add_demand(const IpAddress& group, overlay::Demand& demand) const override;
    void withdraw(Time now) override { configure({}, now); }

    std::vector<Problem> problems(Time now) const override;

private:
    void mark_all_stale();

    overlay::FixedEntries flows_;
    std::shared_ptr<const bier::Tables> tables_ = std::make_shared<bier::Tables>();
    std::map<bier::SubDomainId, bier::BfrId> own_ids_;
    std::set<IpAddress> stale_groups_;
};

}  // namespace bierd::fixed
