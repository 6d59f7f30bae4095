// The BPF object: loading it, and its pins.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "base/result.h"
#include "io/file_descriptor.h"

struct bierd_bpf;

namespace bierd::dataplane {

class Programs {
public:
    struct Descriptors {
        int xdp, xdp_relay, xdp_copy, core, boundary, edge_in, edge_out, finisher;
        int state, single_ports, port_groups, port_parts, relay_epoch, flows, sources, forwarder_roles, lease,
            tunnel_ends, core_interfaces, totals, drop_samples, bift_counters, neighbor_counters, events,
            captures;
        int former_totals = -1;  ///< The pinned totals of a release with other drop reasons.
    };

    struct Verified {
        std::string name;
        uint32_t instructions;
        uint32_t verified_instructions;
    };

    /// The tables always start empty. The counters and the event ring carry on from the pins in `pin_dir`,
    /// where there are any of this layout.
    static Result<Programs> load(size_t arena_size, const std::filesystem::path& pin_dir);

    const Descriptors& fds() const { return fds_; }
    static uint32_t id_of(int program);
    uint32_t xdp_id() const { return id_of(fds_.xdp); }
    std::vector<Verified> verified() const;

    /// Replaces all pins, of whatever layout.
    Result<> pin(const std::filesystem::path& pin_dir) const;
    static void unpin(const std::filesystem::path& pin_dir);
    /// The ids of the XDP programs that are pinned, of whatever layout.
    static std::vector<uint32_t> pinned_xdp_ids(const std::filesystem::path& pin_dir);

private:
    struct Destroy {
        void operator()(bierd_bpf* skeleton) const;
    };

    std::unique_ptr<bierd_bpf, Destroy> skeleton_;
    io::FileDescriptor former_totals_;
    Descriptors fds_{};
};

}  // namespace bierd::dataplane
