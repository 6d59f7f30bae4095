#pragma once

#include <nlohmann/json_fwd.hpp>

#include "oam/engine.h"
#include "services/service.h"

namespace bierd::services {

/// Every method settles by itself.
class OamService : public Service {
public:
    using Done = std::function<void(Result<nlohmann::ordered_json>)>;

    OamService(Context context, std::function<void(const bier::Packet&)> send);

    void set_links(const Links& links) { engine_.set_links(links); }
    void set_tables(std::shared_ptr<const bier::Tables> tables) { engine_.set_tables(std::move(tables)); }
    void receive(const bier::Packet& packet);
    /// Runs the "ping" or "trace" command of bierctl. `done` is called once, perhaps before this returns.
    void start(const nlohmann::ordered_json& request, const Done& done);

    const Tally& rejected() const { return engine_.rejected(); }

private:
    Timed& timed() override { return engine_; }
    void flush() override;

    std::function<void(const bier::Packet&)> send_;
    oam::Engine engine_;
};

}  // namespace bierd::services
