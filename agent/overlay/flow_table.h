#pragma once

#include <memory>

#include "overlay/engine.h"

namespace bierd::overlay {

/// Runs the overlays, and merges their demands into the data plane's flows. An event costs work for the
/// groups that it touches, and no others.
class FlowTable final : public Timed, public Inspectable {
public:
    void add(std::shared_ptr<Engine> engine) { engines_.push_back(std::move(engine)); }
    void remove(const Engine& engine);
    const std::vector<std::shared_ptr<Engine>>& engines() const { return engines_; }

    /// These two tell the engines as well.
    void set_links(const Links& links, Time now);
    void set_tables(const std::shared_ptr<const bier::Tables>& tables, Time now);

    void advance(Time now) override;
    Time next_deadline() const override;

    bier::FlowChanges take_changes() { return std::exchange(changes_, {}); }
    const bier::EdgeRoles& roles() const { return roles_; }
    /// The flows can replace those of an earlier process.
    bool is_synchronised() const;

    void list(Topic topic, Listing& listing, Time now) const override;

private:
    void advance_engines(Time now);
    void merge(const IpAddress& group);
    void mark_all_stale();

    std::vector<std::shared_ptr<Engine>> engines_;
    Links links_;
    std::set<Bfer> own_ids_;
    bier::EdgeRoles roles_;
    std::set<IpAddress> stale_groups_;
    std::map<bier::FlowKey, bier::Flow> flows_;
    bier::FlowChanges changes_;
};

}  // namespace bierd::overlay
