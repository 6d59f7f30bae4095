// One router on one saturated core. A packet socket on CPU 1 feeds a veth whose threaded NAPI runs on CPU 0,
// so that the router works in batches as behind a NIC. Sixteen more veths lead to sinks, which count and
// drop.
#pragma once

#include <memory>

#include "base/bytes.h"
#include "bierbench/benchmark.h"
#include "bierbench/workspace.h"

struct bench_bpf;

namespace bierd::bench {

inline constexpr unsigned rig_ports = 16;

struct Copy {
    unsigned port;
    Bytes tail;  ///< What the frame must end in.

    auto operator<=>(const Copy&) const = default;
};

/// The frames that are sent in turn, and the copies that each must give.
struct Load {
    std::vector<Bytes> frames;
    std::vector<unsigned> fan_outs;
    std::function<std::vector<Copy>(size_t frame)> copies_of;
};

struct Speed {
    double copies_per_second;  ///< Of the router's CPU time, which is all of the time unless the generator is
                               ///< slower.
    double busy;               ///< The share of the time for which the router ran.
};

class Rig {
public:
    enum class Sinks { xdp, tc };

    /// The ingress is "in", with the MAC address 02:00:00:00:00:01 and 10.9.0.1/16. Port n is "pN",
    /// with 10.8.N.1/24 and a neighbour at 10.8.N.2.
    explicit Rig(Sinks sinks);
    ~Rig();

    void run_bierd(const std::string& config);
    /// These three send every frame to the first `fan_out` ports.
    void run_bare_xdp(unsigned fan_out);
    void run_bare_tc(unsigned fan_out);
    void run_bridge(unsigned fan_out);

    /// Compares the bytes of the copies, for up to 64 of the frames.
    void check(const Load& load);
    /// Also checks the number of copies.
    Speed measure(const Load& load, Duration time);
    const Workspace& workspace() const { return workspace_; }

private:
    void attach_sinks(Sinks sinks);
    void start_napi_thread();
    uint64_t send(std::span<const Bytes> frames, Duration time, uint64_t most);
    uint64_t wait_for_copies(uint64_t since, uint64_t wanted) const;
    Duration router_time() const;

    Workspace workspace_;
    lab::NetNamespace router_;
    lab::NetNamespace outside_;
    std::unique_ptr<bench_bpf, void (*)(bench_bpf*)> programs_;
    io::FileDescriptor generator_;
    std::vector<pid_t> router_threads_;
};

}  // namespace bierd::bench
