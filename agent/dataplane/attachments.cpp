#include "dataplane/attachments.h"

#include <sstream>

#include "base/log.h"
#include "dataplane/layout.h"
#include "dataplane/relay.h"
#include "io/socket.h"
#include "kernel/link_changes.h"
#include "kernel/link_hooks.h"

namespace bierd::dataplane {
namespace {

int program_for(Filter filter, const Programs::Descriptors& fds) {
    switch (filter) {
        case Filter::core: return fds.core;
        case Filter::boundary: return fds.boundary;
        case Filter::edge_in: return fds.edge_in;
        case Filter::edge_out: return fds.edge_out;
        case Filter::finisher: break;
    }
    return fds.finisher;
}

Result<> may_receive_in_xdp(const kernel::Device& device, Mode mode) {
    if (device.carries_vlans)
        return fail("xdp-vlans", "it carries VLANs, whose tags offloads can hide from XDP");
    if (mode == Mode::xdp) return {};
    if (!device.xdp) return fail("xdp-unknown", "this kernel does not tell which ports can send XDP frames");
    if (!device.xdp->redirects) return fail("xdp-unsupported", "its driver has no native XDP redirect");
    return {};
}

void choose_path(InterfaceState& state, const kernel::Device& device, Mode mode,
                 const Result<>& xdp_allowed) {
    state.xdp_sends = state.xdp_receives && xdp_allowed.has_value() && mode != Mode::tc &&
                      (mode == Mode::xdp || (device.xdp && device.xdp->transmits));
    if (mode == Mode::tc || state.xdp_sends) {
        state.why_not_xdp.reset();
    } else if (!xdp_allowed) {
        state.why_not_xdp = xdp_allowed.error();
    } else if (state.xdp_receives) {
        state.why_not_xdp = Error{
            "xdp-no-transmit", "it does not send XDP frames; a veth does only if its peer has XDP or GRO on"};
    }
}

/// For steps of which each is taken whatever became of the others.
void keep_first_failure(Result<>& outcome, Result<> step) {
    if (outcome) outcome = std::move(step);
}

/// A daemon that cannot see the interfaces as it starts would take them for bare.
template <class T>
T known(Result<T> answer) {
    if (!answer) throw std::runtime_error(answer.error().message);
    return *answer;
}

}  // namespace

Attachments::Attachments(const std::filesystem::path& run_dir, const std::filesystem::path& pin_dir,
                         const Links& links)
    : file_(run_dir / "attachments.state", 1) {
    std::istringstream saved(file_.load().value_or(""));
    std::string what;
    for (uint32_t number = 0; saved >> what >> number;) {
        if (what == "xdp-program") xdp_ids_.insert(number);
        if (what == "qdisc") qdiscs_made_.emplace(number);
        if (what == "all-multicast") all_multicast_set_.emplace(number);
    }
    for (const auto& [index, link] : links) {
        if (std::ranges::none_of(all_filters,
                                 [&](Filter filter) { return known(has_filter(index, filter)); }))
            continue;
        applied_[index] = std::nullopt;
        inherited_ = true;
    }
    // A record that has outlived its programs may speak of other interfaces altogether.
    if (!inherited_) {
        xdp_ids_.clear();
        qdiscs_made_.clear();
        all_multicast_set_.clear();
    }
    for (const uint32_t id : Programs::pinned_xdp_ids(pin_dir)) xdp_ids_.insert(id);
    for (const auto& [index, link] : links) {
        if (!xdp_ids_.empty() && xdp_ids_.contains(known(kernel::attached_xdp(index))))
            applied_[index] = std::nullopt;
    }
}

Result<> Attachments::reconcile(const Programs& programs, const kernel::Devices& devices,
                                const InterfaceRoles& roles, Mode mode,
                                const std::set<IfIndex>& xdp_targets) {
    forget_missing(devices.links);
    if (xdp_ids_.insert(programs.xdp_id()).second) save();

    Result<> outcome;
    std::set<uint32_t> buckets;
    for (const auto& [index, link] : devices.links) {
        const kernel::Device& device = devices.details.at(index);
        const bool core = roles.core.contains(index) && device.is_ethernet;
        const bool edge = roles.edge.contains(index) && device.is_ethernet;
        Result<> xdp = may_receive_in_xdp(device, mode);
        if (core && !buckets.insert(index.value % BIER_IFINDEX_BUCKETS).second) {
            xdp =
                fail("xdp-index", "its index and another's differ by a multiple of {}", BIER_IFINDEX_BUCKETS);
        }
        Wish wish;
        if (core) wish = {{Filter::core}, mode != Mode::tc && xdp, link.mtu};
        if (edge) wish.filters.insert({Filter::edge_in, Filter::edge_out});
        if (link.name == finisher_exit) wish.filters = {Filter::finisher};
        // The kernel routes tunnels over any kind of link.
        wish.guarded = roles.core.contains(index) && !link.loopback;

        keep_first_failure(outcome, update(programs, link, wish));
        if (wish.guarded) keep_first_failure(outcome, keep_guarded(programs, index));
        keep_first_failure(outcome, set_all_multicast(index, edge, device.all_multicast));
        if (core) choose_path(states_.at(index), device, mode, xdp);
    }
    keep_first_failure(outcome, remove_unwanted_xdp(xdp_targets));

    // Every earlier program has now been replaced. What cut a call short has kept the file from being saved
    // too.
    if (outcome && (xdp_ids_.size() > 1 || was_cut_short_)) {
        xdp_ids_ = {programs.xdp_id()};
        save();
    }
    was_cut_short_ = !outcome;
    return outcome;
}

void Attachments::forget_missing(const Links& links) {
    const auto gone = [&](IfIndex index) { return !links.contains(index); };
    std::erase_if(applied_, [&](const auto& entry) { return gone(entry.first); });
    std::erase_if(states_, [&](const auto& entry) { return gone(entry.first); });
    std::erase_if(unguarded_, [&](const auto& entry) { return gone(entry.first); });
    std::erase_if(guarded_, gone);
    std::erase_if(qdiscs_made_, gone);
    std::erase_if(all_multicast_set_, gone);
    std::erase_if(unwanted_xdp_, gone);
}

Result<> Attachments::update(const Programs& programs, const Link& link, const Wish& wish) {
    const auto applied = applied_.find(link.index);
    if (applied == applied_.end() && wish == Wish{}) return {};
    if (applied != applied_.end() && applied->second == wish) {
        const auto drifted = has_drifted(link.index, programs);
        if (!drifted) return std::unexpected(drifted.error());
        if (!*drifted) return {};
    }
    Result<> done = apply(&programs, link.index, wish);
    if (wish.filters.empty()) return done;
    if (!done) {
        states_.try_emplace(link.index, InterfaceState{.failure = done.error()});
    } else if (states_.at(link.index).lacks_egress_hook) {
        log::error(
            "{} has an ingress qdisc in place of clsact, so the multicast that programs here send through it "
            "is "
            "not forwarded",
            link.name);
    }
    return done;
}

// Someone has removed our programs, or what kept them out.
Result<bool> Attachments::has_drifted(IfIndex interface, const Programs& programs) const {
    if (!states_.contains(interface)) return false;
    const InterfaceState& state = states_.at(interface);
    if (state.failure) return true;
    for (const Filter filter : state.filters) {
        const auto present = has_filter(interface, filter);
        if (!present) return std::unexpected(present.error());
        if (!*present) return true;
    }
    const bool was_taken = state.why_not_xdp && state.why_not_xdp->reason == "xdp-taken";
    if (!state.xdp_receives && !was_taken) return false;
    const auto xdp = kernel::attached_xdp(interface);
    if (!xdp) return std::unexpected(xdp.error());
    return state.xdp_receives ? *xdp != programs.xdp_id() : *xdp == 0;
}

// What the interface refuses goes into its state. This fails only where the kernel could not be asked.
Result<> Attachments::apply(const Programs* programs, IfIndex interface, const Wish& wish) {
    applied_[interface] = std::nullopt;
    if (!wish.guarded) {
        guarded_.erase(interface);
        unguarded_.erase(interface);
    }
    auto state = place_filters(programs, interface, wish);
    if (!state) return std::unexpected(state.error());
    // XDP leaves much to TC, so it never runs alone.
    if (wish.xdp && !state->failure) {
        auto done = attach_xdp(interface, programs->fds().xdp, xdp_ids_);
        if (io::is_out_of_descriptors(done)) return done;
        state->xdp_receives = done.has_value();
        if (!done) state->why_not_xdp = done.error();
    }
    if (state->xdp_receives) {
        unwanted_xdp_.erase(interface);
    } else {
        unwanted_xdp_.insert(interface);
    }

    if (wish.filters.empty()) {
        states_.erase(interface);
    } else {
        states_[interface] = std::move(*state);
    }
    if (wish != Wish{}) {
        applied_[interface] = wish;
        return {};
    }
    if (qdiscs_made_.contains(interface)) {
        if (auto removed = remove_clsact(interface); !removed) return removed;
        qdiscs_made_.erase(interface);
        save();
    }
    applied_.erase(interface);
    return {};
}

Result<InterfaceState> Attachments::place_filters(const Programs* programs, IfIndex interface,
                                                  const Wish& wish) {
    InterfaceState state;
    if (!wish.filters.empty()) {
        const auto done = ensure_qdisc(interface);
        if (io::is_out_of_descriptors(done)) return std::unexpected(done.error());
        if (!done) state.failure = done.error();
    }
    // That qdisc accepts an egress filter, and runs it on ingress. It is not replaced, because its owner's
    // filters would go with it, and clsact refuses their `parent ffff:`.
    if (wish.filters.contains(Filter::edge_out)) {
        const auto is_ingress = kernel::has_ingress_qdisc(interface);
        if (!is_ingress) return std::unexpected(is_ingress.error());
        state.lacks_egress_hook = *is_ingress;
    }
    for (const Filter filter : all_filters) {
        if (filter == Filter::boundary && wish.guarded) continue;
        const bool wanted =
            wish.filters.contains(filter) && !(filter == Filter::edge_out && state.lacks_egress_hook);
        const auto done = wanted ? attach_filter(interface, filter, program_for(filter, programs->fds()))
                                 : detach_filter(interface, filter);
        if (io::is_out_of_descriptors(done)) return std::unexpected(done.error());
        if (done && wanted) state.filters.insert(filter);
        if (!done && !state.failure) state.failure = done.error();
    }
    return state;
}

Result<> Attachments::keep_guarded(const Programs& programs, IfIndex interface) {
    if (guarded_.contains(interface)) {
        const auto present = has_filter(interface, Filter::boundary);
        if (!present) return std::unexpected(present.error());
        if (*present) return {};
        guarded_.erase(interface);
    }
    auto done = attach_guard(programs, interface);
    if (io::is_out_of_descriptors(done)) return done;
    if (done) {
        guarded_.insert(interface);
        unguarded_.erase(interface);
    } else {
        unguarded_.insert_or_assign(interface, done.error());
    }
    return {};
}

Result<> Attachments::attach_guard(const Programs& programs, IfIndex interface) {
    if (auto ensured = ensure_qdisc(interface); !ensured) return ensured;
    const auto is_ingress = kernel::has_ingress_qdisc(interface);
    if (!is_ingress) return std::unexpected(is_ingress.error());
    if (*is_ingress) return fail("ingress-qdisc", "its qdisc `ingress` has no egress hook");
    return attach_filter(interface, Filter::boundary, programs.fds().boundary);
}

Result<> Attachments::ensure_qdisc(IfIndex interface) {
    const auto made = ensure_clsact(interface);
    if (!made) return std::unexpected(made.error());
    if (*made && qdiscs_made_.insert(interface).second) save();
    return {};
}

Result<> Attachments::remove_unwanted_xdp(const std::set<IfIndex>& xdp_targets) {
    for (const IfIndex interface : std::set(unwanted_xdp_)) {
        if (xdp_targets.contains(interface)) continue;
        if (auto done = detach_xdp(interface, xdp_ids_); !done) return done;
        unwanted_xdp_.erase(interface);
    }
    return {};
}

// A flag, because a packet socket's membership would end with the process.
Result<> Attachments::set_all_multicast(IfIndex interface, bool wanted, bool is_on) {
    if (wanted ? is_on : !all_multicast_set_.contains(interface)) return {};
    if (wanted && all_multicast_set_.insert(interface).second) save();
    auto done = kernel::set_all_multicast(interface, wanted);
    if (io::is_out_of_descriptors(done)) return done;
    if (!done) log::warning("{}", done.error().message);
    if (wanted) return {};
    all_multicast_set_.erase(interface);
    save();
    return {};
}

Result<> Attachments::remove_all() {
    Result<> outcome;
    for (const auto& [interface, wish] : std::map(applied_))
        keep_first_failure(outcome, apply(nullptr, interface, {}));
    keep_first_failure(outcome, remove_unwanted_xdp({}));
    for (const IfIndex interface : std::set(all_multicast_set_))
        keep_first_failure(outcome, set_all_multicast(interface, false, true));
    keep_first_failure(outcome, kernel::remove_veth(finisher_entry));
    keep_first_failure(outcome, kernel::remove_veth(relay_entry));
    if (outcome) file_.remove();
    return outcome;
}

void Attachments::save() const {
    std::string text;
    for (const uint32_t id : xdp_ids_) text += fmt::format("xdp-program {}\n", id);
    for (const IfIndex interface : qdiscs_made_) text += fmt::format("qdisc {}\n", interface);
    for (const IfIndex interface : all_multicast_set_) text += fmt::format("all-multicast {}\n", interface);
    file_.save(text);
}

}  // namespace bierd::dataplane
