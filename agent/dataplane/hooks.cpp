#include "dataplane/hooks.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_link.h>

#include "io/socket.h"
#include "kernel/link_hooks.h"

namespace bierd::dataplane {
namespace {

/// libbpf demands that the padding of its option structs be zero too.
template <class Options>
struct Zeroed : Options {
    Zeroed() {
        std::memset(static_cast<Options*>(this), 0, sizeof(Options));
        this->sz = sizeof(Options);
    }
};

struct Hook : Zeroed<bpf_tc_hook> {
    Hook(IfIndex interface, int point) {
        ifindex = static_cast<int>(interface.value);
        attach_point = static_cast<bpf_tc_attach_point>(point);
    }
    Hook(IfIndex interface, Filter filter)
        : Hook(interface,
               filter == Filter::edge_out || filter == Filter::boundary ? BPF_TC_EGRESS : BPF_TC_INGRESS) {}
};

struct FilterPlace : Zeroed<bpf_tc_opts> {
    explicit FilterPlace(Filter filter) {
        priority = 8279;
        handle = 0xb1e40 + std::to_underlying(filter);
    }
};

bool is_ours(uint32_t id, const std::set<uint32_t>& ours) {
    if (ours.contains(id)) return true;
    // This takes CAP_SYS_ADMIN, which the service goes without.
    const io::FileDescriptor program(bpf_prog_get_fd_by_id(id));
    bpf_prog_info info{};
    uint32_t size = sizeof info;
    return program && bpf_obj_get_info_by_fd(program.get(), &info, &size) == 0 &&
           std::string_view(info.name) == "bierd_xdp";
}

/// For a call of libbpf whose other errors mean that the thing is not there.
Result<> check_reached(int result, std::string_view what) {
    if (io::means_out_of_descriptors(-result)) return io::open_failure(what, -result);
    return {};
}

}  // namespace

Result<bool> ensure_clsact(IfIndex interface) {
    Hook hook(interface, BPF_TC_INGRESS | BPF_TC_EGRESS);
    const int result = bpf_tc_hook_create(&hook);
    if (result != 0 && result != -EEXIST)
        return io::open_failure("add a clsact qdisc (CONFIG_NET_SCH_INGRESS)", -result);
    return result == 0;
}

Result<> remove_clsact(IfIndex interface) {
    const auto is_used = kernel::has_tc_filters(interface);
    if (!is_used) return std::unexpected(is_used.error());
    if (*is_used) return {};
    Hook hook(interface, BPF_TC_INGRESS | BPF_TC_EGRESS);
    return check_reached(bpf_tc_hook_destroy(&hook), "remove a clsact qdisc");
}

Result<bool> has_filter(IfIndex interface, Filter filter) {
    const Hook hook(interface, filter);
    FilterPlace place(filter);
    const int result = bpf_tc_query(&hook, &place);
    if (const auto asked = check_reached(result, "look for a TC filter"); !asked)
        return std::unexpected(asked.error());
    return result == 0;
}

Result<> attach_filter(IfIndex interface, Filter filter, int program) {
    const Hook hook(interface, filter);
    FilterPlace place(filter);
    place.prog_fd = program;
    place.flags = BPF_TC_F_REPLACE;
    const int result = bpf_tc_attach(&hook, &place);
    if (result != 0)
        return io::open_failure("add a TC filter at priority 8279 (CONFIG_NET_CLS_BPF)", -result);
    return {};
}

Result<> detach_filter(IfIndex interface, Filter filter) {
    const Hook hook(interface, filter);
    const FilterPlace place(filter);
    return check_reached(bpf_tc_detach(&hook, &place), "remove a TC filter");
}

Result<> attach_xdp(IfIndex interface, int program, const std::set<uint32_t>& ours) {
    const auto present = kernel::attached_xdp(interface);
    if (!present) return std::unexpected(present.error());
    const uint32_t flags =
        XDP_FLAGS_DRV_MODE | (*present != 0 && is_ours(*present, ours) ? 0 : XDP_FLAGS_UPDATE_IF_NOEXIST);
    const int error = -bpf_xdp_attach(static_cast<int>(interface.value), program, flags, nullptr);
    if (io::means_out_of_descriptors(error)) return io::open_failure("attach an XDP program", error);
    switch (error) {
        case 0: return {};
        case EBUSY:
        case EEXIST: return fail("xdp-taken", "another program holds its XDP hook");
        case ERANGE: return fail("xdp-mtu", "its MTU is too large for native XDP");
        case EOPNOTSUPP: return fail("xdp-unsupported", "its driver has no native XDP");
        default:
            return fail("xdp-refused", "its driver refuses native XDP, perhaps for its MTU or its queues: {}",
                        std::strerror(error));
    }
}

Result<> detach_xdp(IfIndex interface, const std::set<uint32_t>& ours) {
    const auto present = kernel::attached_xdp(interface);
    if (!present) return std::unexpected(present.error());
    if (*present == 0 || !is_ours(*present, ours)) return {};
    return check_reached(bpf_xdp_detach(static_cast<int>(interface.value), XDP_FLAGS_DRV_MODE, nullptr),
                         "remove an XDP program");
}

}  // namespace bierd::dataplane
