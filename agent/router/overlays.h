// The overlays, and the way of their flows to the data plane.
#pragma once

#include "config/config.h"
#include "overlay/flow_table.h"
#include "router/context.h"

namespace bierd::router {

class Overlays final : public Timed {
public:
    explicit Overlays(Context& context) : context_(context) {}

    void configure(const config::Config& config, Time now);
    void stop_all(Time now);
    void tell(const std::function<void(overlay::Engine&)>& message);
    void set_links(Time now) { flows_.set_links(context_.links, now); }
    /// Does nothing if they are those of the last call.
    void set_tables(const std::shared_ptr<const bier::Tables>& tables, Time now);
    /// This process's data plane is the one that forwards now.
    void take_over(Time now);

    void advance(Time now) override;
    Time next_deadline() const override { return std::min(flows_.next_deadline(), renew_lease_at_); }
    /// Passes the changes of flows and roles on.
    void write(Time now);

    bool are_synchronised() const { return flows_.is_synchronised(); }
    void add_engines(std::vector<NamedEngine>& engines) const;

private:
    template <class Engine, class Settings>
    void run(const std::string& name, const Settings& settings, Time now);
    void collect(overlay::Engine& engine);
    void renew_lease(Time now);

    Context& context_;
    std::map<std::string, std::shared_ptr<overlay::Engine>> running_;
    overlay::FlowTable flows_;
    std::shared_ptr<const bier::Tables> tables_;
    bier::EdgeRoles written_roles_;
    bool has_taken_over_ = false;
    Time renew_lease_at_ = never;
};

}  // namespace bierd::router
