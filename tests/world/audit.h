// The promises that every network is held to.
#pragma once

#include "world/world.h"

namespace bierd::world {

/// Sends from every host whenever forwarding changes, and so sees each state however short it is.
class Audit {
public:
    /// For each source, receiver and entropy.
    using Losses = std::map<std::tuple<size_t, size_t, uint32_t>, Duration>;

    explicit Audit(World& world) : world_(world) {}

    /// Finds duplicates, and loops that outlast SPF.
    void run(Duration duration);
    /// Runs until the network is quiet. Then each receiver that can be reached gets each packet, or a
    /// `doctor` on the way names the cause.
    void settle();
    void expect_no_findings();
    /// Until then a protocol may itself loop toward a dead router, which some still take to be alive.
    void failure_goes_unnoticed(Duration time) { failure_noticed_at_ = world_.now() + time; }
    /// For how long packets were lost since the last call.
    Losses take_losses();
    /// The first promise that was broken.
    const std::optional<std::string>& fault() const { return fault_; }

private:
    void probe();
    bool is_a_loop(const Journey& journey) const;
    bool unicast_loops_too(const Journey& journey) const;
    void check_loop();
    std::optional<std::string> unexplained_loss() const;
    bool is_explained(size_t source, size_t receiver, const Delivery& delivery) const;
    void note(const std::string& fault);

    World& world_;
    std::map<Losses::key_type, Time> lost_since_;
    Losses losses_;
    std::optional<std::pair<Time, Journey>> loop_;  ///< And since when there has been one.
    Time failure_noticed_at_;
    std::optional<std::string> fault_;
};

}  // namespace bierd::world
