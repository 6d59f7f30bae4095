#include "world/trial.h"

#include "world/random_design.h"
#include "world/reach.h"

namespace bierd::world {
namespace {

constexpr int rounds = 2;

class Trial {
public:
    Trial(uint64_t seed, bool fast_reroute, bool traces)
        : random_(seed), world_(random_design(random_)), audit_(world_), started_at_(world_.now()) {
        world_.design().fast_reroute = fast_reroute;
        history_ = world_.design().describe();
        if (traces) world_.trace = [this](const std::string& line) { note(line); };
        bring_up(world_, audit_);
    }

    void expect_no_findings() {
        if (!has_mismatched_ranges(design())) audit_.expect_no_findings();
    }

    /// One or two failures. Returns what was lost until the network had come round.
    Audit::Losses fail_first() {
        audit_.take_losses();
        disturb(&Trial::fail);
        audit_.run(5s);
        return audit_.take_losses();
    }

    void go_on() {
        audit_.settle();
        for (int round = 0; round < rounds && !audit_.fault(); ++round) {
            for (const auto& repair : std::exchange(repairs_, {})) repair();
            if (random_.chance(0.5)) audit_.settle();
            disturb(random_.chance(0.3) ? &Trial::fail : &Trial::operate);
            audit_.settle();
        }
    }

    /// While a second failure goes unnoticed, luck decides which of two good paths runs into it.
    bool is_comparable() const {
        return design().sub_domains.back().underlay != bier::Protocol::bgp &&
               (failures_ == 1 || unnoticed_failures_ == 0);
    }
    const Design& design() const { return world_.design(); }
    const std::optional<std::string>& fault() const { return audit_.fault(); }
    const std::string& history() const { return history_; }

private:
    void note(const std::string& line) {
        history_ += fmt::format("{:9.4f} {}\n",
                                std::chrono::duration<double>(world_.now() - started_at_).count(), line);
    }

    void disturb(void (Trial::*event)(size_t)) {
        const size_t count = design().routers.size();
        const size_t first = random_.below(count);
        (this->*event)(first);
        if (random_.chance(0.6)) return;
        if (random_.chance(0.5)) audit_.run(1ms * int(random_.below(1200)));
        (this->*event)((first + 1 + random_.below(count - 1)) % count);
    }

    void fail(size_t router) {
        const bool silently = random_.chance(0.3);
        ++failures_;
        const auto has_lan = [&](size_t wire) { return design().wires[wire].lan; };
        if (!design().has_bfd && (silently || std::ranges::any_of(wires_of(router), has_lan))) {
            ++unnoticed_failures_;
            // IS-IS may then wait half a second before it says so.
            audit_.failure_goes_unnoticed(dead_interval + 500ms);
        }
        if (random_.chance(0.4)) {
            note(fmt::format("r{} dies{}", router, silently ? " silently" : ""));
            world_.power_off(router, silently);
            return start_later(router);
        }
        const size_t wire = any_wire_of(router);
        note(fmt::format("w{} is cut at r{}{}", wire, router, silently ? " silently" : ""));
        world_.cut(wire, router, silently);
        repairs_.emplace_back([this, wire] {
            note(fmt::format("w{} is mended", wire));
            world_.mend(wire);
        });
    }

    void operate(size_t router) {
        const uint64_t choice = random_.below(10);
        if (choice < 3) {
            const bool planned = choice != 0;
            note(fmt::format("r{} {}", router, planned ? "restarts" : "crashes, and restarts"));
            world_.restart(router, planned, 1ms * int(50 + random_.below(1000)));
        } else if (choice == 3) {
            note(fmt::format("r{} stops", router));
            world_.stop(router);
            start_later(router);
        } else if (choice == 4) {
            const size_t site = random_.below(design().sites.size());
            note(fmt::format("the host of site {} {}", site, world_.is_member(site) ? "leaves" : "joins"));
            world_.set_member(site, !world_.is_member(site));
        } else {
            note(fmt::format("r{} reloads with {}", router, edit_file(router)));
            world_.reload(router);
        }
    }

    std::string edit_file(size_t index) {
        Design::Router& router = world_.design().routers[index];
        const uint64_t choice = random_.below(6);
        if (choice < 3 && design().sub_domains.size() > 1 && !router.members.empty()) {
            if (router.members.erase(1) != 0) return "one sub-domain";
            router.members[1] = router.members.at(0);
            return "a second sub-domain";
        }
        if (choice == 3) {
            router.label_offset += 2000;
            return "other labels";
        }
        if (choice == 4) {
            router.router_id_offset += 256;
            return "another router id";
        }
        const size_t wire = any_wire_of(index);
        auto& end = *std::ranges::find(world_.design().wires[wire].ends, index, &sim::Blueprint::End::router);
        end.cost = 1 + random_.below(20);
        return fmt::format("a cost of {} on w{}", end.cost, wire);
    }

    std::vector<size_t> wires_of(size_t router) const {
        std::vector<size_t> wires;
        for (size_t at = 0; at < design().wires.size(); ++at) {
            if (std::ranges::count(design().wires[at].ends, router, &sim::Blueprint::End::router) != 0)
                wires.push_back(at);
        }
        return wires;
    }

    size_t any_wire_of(size_t router) {
        const std::vector<size_t> wires = wires_of(router);
        return wires[random_.below(wires.size())];
    }

    void start_later(size_t router) {
        repairs_.emplace_back([this, router] {
            note(fmt::format("r{} starts", router));
            world_.power_on(router);
        });
    }

    sim::Random random_;
    World world_;
    Audit audit_;
    Time started_at_;
    std::string history_;
    int failures_ = 0;
    int unnoticed_failures_ = 0;
    std::vector<std::function<void()>> repairs_;
};

}  // namespace

void bring_up(World& world, Audit& audit) {
    for (size_t site = 0; site < world.design().sites.size(); ++site) world.set_member(site, true);
    for (size_t router = 0; router < world.design().routers.size(); ++router) {
        world.power_on(router);
        audit.run(7ms);
    }
    audit.settle();
}

Duration excess_loss(const Audit::Losses& with, const Audit::Losses& without) {
    // Which entropy takes which of the equal paths is chance, so each receiver's worst counts.
    const auto worst_of = [](const Audit::Losses& losses) {
        std::map<std::pair<size_t, size_t>, Duration> worst;
        for (const auto& [flow, lost] : losses) {
            Duration& known = worst[{std::get<0>(flow), std::get<1>(flow)}];
            known = std::max(known, lost);
        }
        return worst;
    };
    auto plain = worst_of(without);
    Duration excess{};
    for (const auto& [flow, lost] : worst_of(with)) excess = std::max(excess, lost - plain[flow]);
    return excess;
}

std::optional<std::string> run_trial(uint64_t seed, bool traces) {
    Trial trial(seed, true, traces);
    trial.expect_no_findings();
    const auto verdict = [&](const std::string& fault) {
        return fmt::format("seed {}: {}\n{}", seed, fault, trial.history());
    };
    if (trial.fault()) return verdict(*trial.fault());
    const Audit::Losses losses = trial.fail_first();
    if (trial.fault()) return verdict(*trial.fault());

    if (trial.is_comparable() && excess_loss(losses, {}) > tolerated_excess_loss) {
        Trial twin(seed, false, traces);
        const Duration excess = excess_loss(losses, twin.fail_first());
        if (twin.fault()) return verdict("without fast reroute: " + *twin.fault());
        if (excess > tolerated_excess_loss)
            return verdict(fmt::format("protection loses {} ms more than its absence", excess / 1ms)) +
                   (traces ? "Without it:\n" + twin.history() : "");
    }
    trial.go_on();
    return trial.fault() ? std::optional(verdict(*trial.fault())) : std::nullopt;
}

}  // namespace bierd::world
