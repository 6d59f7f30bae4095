#include "dataplane/devmaps.h"

#include <bpf/bpf.h>

namespace bierd::dataplane {

io::FileDescriptor make_devmap(uint32_t entries) {
    return io::FileDescriptor(bpf_map_create(BPF_MAP_TYPE_DEVMAP, "bierd_ports", sizeof(uint32_t),
                                             sizeof(bpf_devmap_val), entries, nullptr));
}

bool set_port(int devmap, uint32_t key, IfIndex port, const Programs::Descriptors& fds) {
    const bpf_devmap_val entry{.ifindex = port.value, .bpf_prog = {.fd = fds.xdp_copy}};
    return bpf_map_update_elem(devmap, &key, &entry, BPF_ANY) == 0;
}

io::FileDescriptor make_group(const Programs::Descriptors& fds, const std::vector<IfIndex>& ports,
                              IfIndex relay) {
    const bool has_relay = relay.value != 0;
    io::FileDescriptor devmap = make_devmap(ports.size() + (has_relay ? 1 : 0));
    uint32_t key = 0;
    for (const IfIndex port : ports) {
        if (!set_port(devmap.get(), key++, port, fds)) return {};
    }
    const bpf_devmap_val entry{.ifindex = relay.value};
    if (has_relay && bpf_map_update_elem(devmap.get(), &key, &entry, BPF_ANY) != 0) return {};
    return devmap;
}

}  // namespace bierd::dataplane
