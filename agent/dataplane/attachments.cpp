#include "dataplane/attachments.h"

#include <sstream>

#include "base/log.h"
#include "dataplane/layout.h"
#include "dataplane/relay.h"
#include "kernel/link_changes.h"
#include "kernel/link_hooks.h"

namespace bierd::dataplane {
namespace {

int program_for(Filter filter, const Programs::Descriptors& fds) {
    switch (filter) {
        case Filter::core: return fds.core;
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
        if (std::ranges::none_of(all_filters, [&](Filter filter) { return has_filter(index, filter); }))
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
        if (!xdp_ids_.empty() && xdp_ids_.contains(kernel::attached_xdp(index)))
            applied_[index] = std::nullopt;
    }
}

void Attachments::reconcile(const Programs& programs, const kernel::Devices& devices,
                            const InterfaceRoles& roles, Mode mode, const io::Callback& before_xdp_goes) {
    const auto gone = [&](IfIndex index) { return !devices.links.contains(index); };
    std::erase_if(applied_, [&](const auto& entry) { return gone(entry.first); });
    std::erase_if(states_, [&](const auto& entry) { return gone(entry.first); });
    std::erase_if(qdiscs_made_, gone);
    std::erase_if(all_multicast_set_, gone);
    if (xdp_ids_.insert(programs.xdp_id()).second) save();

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

        const auto known = applied_.find(index);
        if (known == applied_.end() ? !wish.filters.empty()
                                    : known->second != wish || has_drifted(index, programs)) {
            if (!wish.xdp && states_.contains(index) && states_.at(index).xdp_sends) before_xdp_goes();
            apply(&programs, index, wish);
            if (edge && states_.at(index).lacks_egress_hook) {
                log::error(
                    "{} has an ingress qdisc in place of clsact, so the multicast that programs here send "
                    "through it is not forwarded",
                    link.name);
            }
        }
        set_all_multicast(index, edge, device.all_multicast);
        if (!core) continue;

        InterfaceState& state = states_[index];
        state.xdp_sends = state.xdp_receives && (mode == Mode::xdp || (device.xdp && device.xdp->transmits));
        if (mode == Mode::tc || state.xdp_sends) {
            state.why_not_xdp.reset();
        } else if (!xdp) {
            state.why_not_xdp = xdp.error();
        } else if (state.xdp_receives) {
            state.why_not_xdp =
                Error{"xdp-no-transmit",
                      "it does not send XDP frames; a veth does only if its peer has XDP or GRO on"};
        }
    }
    // Every earlier program has now been replaced.
    if (xdp_ids_.size() > 1) {
        xdp_ids_ = {programs.xdp_id()};
        save();
    }
}

// Someone has removed our programs, or what kept them out.
bool Attachments::has_drifted(IfIndex interface, const Programs& programs) const {
    const InterfaceState& state = states_.at(interface);
    if (state.failure ||
        !std::ranges::all_of(state.filters, [&](Filter filter) { return has_filter(interface, filter); }))
        return true;
    if (state.xdp_receives) return kernel::attached_xdp(interface) != programs.xdp_id();
    return state.why_not_xdp && state.why_not_xdp->reason == "xdp-taken" &&
           kernel::attached_xdp(interface) == 0;
}

void Attachments::apply(const Programs* programs, IfIndex interface, const Wish& wish) {
    InterfaceState state;
    if (!wish.filters.empty()) {
        const auto made = ensure_clsact(interface);
        if (!made) state.failure = made.error();
        if (made.value_or(false) && qdiscs_made_.insert(interface).second) save();
    }
    // That qdisc accepts an egress filter, and runs it on ingress. It is not replaced, because its owner's
    // filters would go with it, and clsact refuses their `parent ffff:`.
    state.lacks_egress_hook = wish.filters.contains(Filter::edge_out) && kernel::has_ingress_qdisc(interface);
    for (const Filter filter : all_filters) {
        if (!wish.filters.contains(filter) || (filter == Filter::edge_out && state.lacks_egress_hook)) {
            detach_filter(interface, filter);
        } else if (const auto done = attach_filter(interface, filter, program_for(filter, programs->fds()))) {
            state.filters.insert(filter);
        } else if (!state.failure) {
            state.failure = done.error();
        }
    }
    // XDP leaves much to TC, so it never runs alone.
    if (wish.xdp && !state.failure) {
        const auto done = attach_xdp(interface, programs->fds().xdp, xdp_ids_);
        state.xdp_receives = done.has_value();
        if (!done) state.why_not_xdp = done.error();
    }
    if (!state.xdp_receives) detach_xdp(interface, xdp_ids_);

    if (!wish.filters.empty()) {
        applied_[interface] = wish;
        states_[interface] = std::move(state);
        return;
    }
    applied_.erase(interface);
    states_.erase(interface);
    if (qdiscs_made_.erase(interface) == 0) return;
    remove_clsact(interface);
    save();
}

// A flag, because a packet socket's membership would end with the process.
void Attachments::set_all_multicast(IfIndex interface, bool wanted, bool is_on) {
    if (wanted ? is_on : all_multicast_set_.erase(interface) == 0) return;
    if (wanted) all_multicast_set_.insert(interface);
    save();
    if (const auto done = kernel::set_all_multicast(interface, wanted); !done)
        log::warning("{}", done.error().message);
}

void Attachments::remove_all() {
    while (!applied_.empty()) apply(nullptr, applied_.begin()->first, {});
    while (!all_multicast_set_.empty()) set_all_multicast(*all_multicast_set_.begin(), false, true);
    kernel::remove_veth(finisher_entry);
    kernel::remove_veth(relay_entry);
    file_.remove();
}

void Attachments::save() const {
    std::string text;
    for (const uint32_t id : xdp_ids_) text += fmt::format("xdp-program {}\n", id);
    for (const IfIndex interface : qdiscs_made_) text += fmt::format("qdisc {}\n", interface);
    for (const IfIndex interface : all_multicast_set_) text += fmt::format("all-multicast {}\n", interface);
    file_.save(text);
}

}  // namespace bierd::dataplane
