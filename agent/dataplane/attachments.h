#pragma once

#include <filesystem>

#include "dataplane/hooks.h"
#include "dataplane/programs.h"
#include "dataplane/settings.h"
#include "io/state_file.h"
#include "kernel/devices.h"

namespace bierd::dataplane {

/// The veth pair through which the programs have the kernel finish offloaded packets, and the agent sends its
/// own.
inline const std::string finisher_entry = "bierd-in";
inline const std::string finisher_exit = "bierd-out";

struct InterfaceRoles {
    std::set<IfIndex> core;
    std::set<IfIndex> edge;
};

struct InterfaceState {
    std::set<Filter> filters;
    bool xdp_receives = false;
    bool xdp_sends = false;
    bool lacks_egress_hook = false;    ///< An edge interface with the older `ingress` qdisc.
    std::optional<Error> why_not_xdp;  ///< For an interface inside the domain, unless the mode is tc.
    std::optional<Error> failure;      ///< It forwards nothing.
};

/// What bierd has done to the machine's interfaces, and how to undo it.
class Attachments {
public:
    /// Looks for what an earlier process left. Throws std::runtime_error.
    Attachments(const std::filesystem::path& run_dir, const std::filesystem::path& pin_dir,
                const Links& links);

    /// An earlier process's programs are forwarding.
    bool inherited() const { return inherited_; }

    /// Brings each interface to what its role asks for. Earlier programs are replaced atomically. Many
    /// drivers free their XDP queues with the program, so `xdp_targets`, to which frames may be on their way,
    /// keep theirs until a later call. Fails if something had to be left as it was, for a later call too.
    Result<> reconcile(const Programs& programs, const kernel::Devices& devices, const InterfaceRoles& roles,
                       Mode mode, const std::set<IfIndex>& xdp_targets);
    /// After a failure, the record of what is left stays.
    Result<> remove_all();

    const std::map<IfIndex, InterfaceState>& states() const { return states_; }
    /// The interfaces inside the domain that let tunnels from outside pass, and why.
    const std::map<IfIndex, Error>& unguarded() const { return unguarded_; }

private:
    struct Wish {
        std::set<Filter> filters;
        bool xdp = false;
        uint32_t mtu = 0;  ///< XDP is tried again when this changes.
        bool guarded =
            false;  ///< With Filter::boundary. An interface forwards without it, and so it is kept apart.

        bool operator==(const Wish&) const = default;
    };

    void forget_missing(const Links& links);
    Result<> update(const Programs& programs, const Link& link, const Wish& wish);
    Result<bool> has_drifted(IfIndex interface, const Programs& programs) const;
    Result<> apply(const Programs* programs, IfIndex interface, const Wish& wish);
    Result<InterfaceState> place_filters(const Programs* programs, IfIndex interface, const Wish& wish);
    Result<> keep_guarded(const Programs& programs, IfIndex interface);
    Result<> attach_guard(const Programs& programs, IfIndex interface);
    Result<> ensure_qdisc(IfIndex interface);
    Result<> remove_unwanted_xdp(const std::set<IfIndex>& xdp_targets);
    Result<> set_all_multicast(IfIndex interface, bool wanted, bool is_on);
    void save() const;

    io::StateFile file_;
    bool inherited_ = false;
    bool was_cut_short_ = false;
    std::set<uint32_t> xdp_ids_;
    std::set<IfIndex> qdiscs_made_;
    std::set<IfIndex> all_multicast_set_;
    std::set<IfIndex> unwanted_xdp_;  ///< These may still hold an XDP program of ours.
    /// Nothing for an interface that holds the programs of an earlier process, or whose change was cut short.
    std::map<IfIndex, std::optional<Wish>> applied_;
    std::map<IfIndex, InterfaceState> states_;
    std::set<IfIndex> guarded_;
    std::map<IfIndex, Error> unguarded_;
};

}  // namespace bierd::dataplane
