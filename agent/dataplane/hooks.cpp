#include "dataplane/hooks.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_link.h>

#include "io/file_descriptor.h"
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
        : Hook(interface, filter == Filter::edge_out ? BPF_TC_EGRESS : BPF_TC_INGRESS) {}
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

}  // namespace

Result<bool> ensure_clsact(IfIndex interface) {
    Hook hook(interface, BPF_TC_INGRESS | BPF_TC_EGRESS);
    const int result = bpf_tc_hook_create(&hook);
    if (result != 0 && result != -EEXIST)
        return io::system_failure("add a clsact qdisc (CONFIG_NET_SCH_INGRESS)", -result);
    return result == 0;
}

void remove_clsact(IfIndex interface) {
    Hook hook(interface, BPF_TC_INGRESS | BPF_TC_EGRESS);
    if (!kernel::has_tc_filters(interface)) bpf_tc_hook_destroy(&hook);
}

bool has_filter(IfIndex interface, Filter filter) {
    const Hook hook(interface, filter);
    FilterPlace place(filter);
    return bpf_tc_query(&hook, &place) == 0;
}

Result<> attach_filter(IfIndex interface, Filter filter, int program) {
    const Hook hook(interface, filter);
    FilterPlace place(filter);
    place.prog_fd = program;
    place.flags = BPF_TC_F_REPLACE;
    const int result = bpf_tc_attach(&hook, &place);
    if (result != 0)
        return io::system_failure("add a TC filter at priority 8279 (CONFIG_NET_CLS_BPF)", -result);
    return {};
}

void detach_filter(IfIndex interface, Filter filter) {
    const Hook hook(interface, filter);
    const FilterPlace place(filter);
    bpf_tc_detach(&hook, &place);
}

Result<> attach_xdp(IfIndex interface, int program, const std::set<uint32_t>& ours) {
    const uint32_t present = kernel::attached_xdp(interface);
    const uint32_t flags =
        XDP_FLAGS_DRV_MODE | (present != 0 && is_ours(present, ours) ? 0 : XDP_FLAGS_UPDATE_IF_NOEXIST);
    const int error = -bpf_xdp_attach(static_cast<int>(interface.value), program, flags, nullptr);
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

void detach_xdp(IfIndex interface, const std::set<uint32_t>& ours) {
    const uint32_t present = kernel::attached_xdp(interface);
    if (present != 0 && is_ours(present, ours))
        bpf_xdp_detach(static_cast<int>(interface.value), XDP_FLAGS_DRV_MODE, nullptr);
}

}  // namespace bierd::dataplane
