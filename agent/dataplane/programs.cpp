#include "dataplane/programs.h"

#include <bierd.skel.h>
#include <bpf/bpf.h>
#include <linux/magic.h>
#include <sys/vfs.h>

#include <algorithm>
#include <array>

#include "base/log.h"
#include "dataplane/layout.h"
#include "io/file_descriptor.h"

namespace bierd::dataplane {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view layout_prefix = "layout-";

fs::path own_layout(const fs::path& pin_dir) {
    return pin_dir / fmt::format("{}{}", layout_prefix, BIER_LAYOUT_VERSION);
}

std::vector<fs::path> all_layouts(const fs::path& pin_dir) {
    std::vector<fs::path> found;
    std::error_code error;
    for (const fs::directory_entry& entry : fs::directory_iterator(pin_dir, error)) {
        if (entry.path().filename().string().starts_with(layout_prefix)) found.push_back(entry.path());
    }
    return found;
}

int print_libbpf(libbpf_print_level level, const char* format, va_list arguments) {
    if (level == LIBBPF_DEBUG) return 0;
    char* text = nullptr;
    if (vasprintf(&text, format, arguments) < 0) return 0;
    for (std::string_view rest = text; !rest.empty();) {
        const std::string_view line = rest.substr(0, rest.find('\n'));
        log::debug("{}", line);
        rest.remove_prefix(std::min(rest.size(), line.size() + 1));
    }
    std::free(text);
    return 0;
}

template <class Info>
Info info_of(int fd) {
    Info info{};
    uint32_t size = sizeof info;
    return bpf_obj_get_info_by_fd(fd, &info, &size) == 0 ? info : Info{};
}

std::array<bpf_map*, 5> carried_maps(const bierd_bpf& skeleton) {
    return {skeleton.maps.totals, skeleton.maps.bift_counters, skeleton.maps.nbr_counters,
            skeleton.maps.events, skeleton.maps.lease};
}

void carry_on(bpf_map* map, const fs::path& layout) {
    const fs::path pin = layout / bpf_map__name(map);
    const io::FileDescriptor pinned(bpf_obj_get(pin.c_str()));
    const auto info = info_of<bpf_map_info>(pinned.get());
    const bool fits = info.type == bpf_map__type(map) && info.value_size == bpf_map__value_size(map) &&
                      info.max_entries == bpf_map__max_entries(map);
    if (!fits || bpf_map__reuse_fd(map, pinned.get()) != 0)
        log::warning("the pin {} is damaged or missing; rebuilding it", pin.string());
}

/// Nothing unless the pinned totals differ from ours in shape, and only as those of another release would.
io::FileDescriptor open_former_totals(const fs::path& layout) {
    constexpr size_t least_size = offsetof(bier_totals, drops[BIER_DROP_PUNT_FAILED + 1]);
    io::FileDescriptor pinned(bpf_obj_get((layout / "totals").c_str()));
    const auto info = info_of<bpf_map_info>(pinned.get());
    const bool are_totals = info.type == BPF_MAP_TYPE_PERCPU_ARRAY && info.value_size >= least_size &&
                            info.value_size % sizeof(uint64_t) == 0 &&
                            info.max_entries <= BIER_TOTALS_ELEMENTS;
    const bool fit = info.value_size == sizeof(bier_totals) && info.max_entries == BIER_TOTALS_ELEMENTS;
    return are_totals && !fit ? std::move(pinned) : io::FileDescriptor();
}

std::unexpected<Error> load_failure(int error) {
    if (error == EPERM) {
        return fail("privileges",
                    "cannot load the BPF programs: run as root, or with CAP_BPF, CAP_PERFMON, CAP_NET_ADMIN "
                    "and CAP_NET_RAW");
    }
    return fail("kernel",
                "cannot load the BPF programs: {}. bierd needs Linux 6.1 or later with CONFIG_BPF_SYSCALL, "
                "CONFIG_BPF_JIT and "
                "CONFIG_NET_CLS_BPF, and root or CAP_BPF and CAP_PERFMON; --log-level debug shows what the "
                "kernel said",
                std::strerror(error));
}

}  // namespace

void Programs::Destroy::operator()(bierd_bpf* skeleton) const {
    bierd_bpf__destroy(skeleton);
}

Result<Programs> Programs::load(size_t arena_size, const fs::path& pin_dir) {
    libbpf_set_print(print_libbpf);
    Programs programs;
    programs.skeleton_.reset(bierd_bpf__open());
    if (!programs.skeleton_) return load_failure(errno);
    bierd_bpf& skeleton = *programs.skeleton_;

    skeleton.rodata->arena_mask = arena_size - 1;
    bpf_map__set_value_size(skeleton.maps.state, sizeof(bier_state) + arena_size + BIER_ARENA_SLACK);
    for (const fs::path& layout : all_layouts(pin_dir)) {
        if (layout != own_layout(pin_dir)) {
            log::info("{} is of another layout version; building new state beside it", layout.string());
            carry_on(skeleton.maps.events, layout);
            carry_on(skeleton.maps.lease, layout);
            continue;
        }
        programs.former_totals_ = open_former_totals(layout);
        for (bpf_map* map : carried_maps(skeleton)) {
            if (map != skeleton.maps.totals || !programs.former_totals_) carry_on(map, layout);
        }
    }
    if (const int result = bierd_bpf__load(&skeleton); result < 0) return load_failure(-result);

    const auto& progs = skeleton.progs;
    const auto& maps = skeleton.maps;
    programs.fds_ = {.xdp = bpf_program__fd(progs.bierd_xdp),
                     .xdp_relay = bpf_program__fd(progs.bierd_xdp_relay),
                     .xdp_copy = bpf_program__fd(progs.bierd_xdp_copy),
                     .core = bpf_program__fd(progs.bierd_core),
                     .boundary = bpf_program__fd(progs.bierd_boundary),
                     .edge_in = bpf_program__fd(progs.bierd_edge_in),
                     .edge_out = bpf_program__fd(progs.bierd_edge_out),
                     .finisher = bpf_program__fd(progs.bierd_finisher),
                     .state = bpf_map__fd(maps.state),
                     .single_ports = bpf_map__fd(maps.single_ports),
                     .port_groups = bpf_map__fd(maps.port_groups),
                     .port_parts = bpf_map__fd(maps.port_parts),
                     .relay_epoch = bpf_map__fd(maps.relay_epoch),
                     .flows = bpf_map__fd(maps.flows),
                     .sources = bpf_map__fd(maps.sources),
                     .forwarder_roles = bpf_map__fd(maps.forwarder_roles),
                     .lease = bpf_map__fd(maps.lease),
                     .tunnel_ends = bpf_map__fd(maps.tunnel_ends),
                     .core_interfaces = bpf_map__fd(maps.core_interfaces),
                     .totals = bpf_map__fd(maps.totals),
                     .drop_samples = bpf_map__fd(maps.drop_samples),
                     .bift_counters = bpf_map__fd(maps.bift_counters),
                     .neighbor_counters = bpf_map__fd(maps.nbr_counters),
                     .events = bpf_map__fd(maps.events),
                     .captures = bpf_map__fd(maps.captures),
                     .former_totals = programs.former_totals_.get()};
    return programs;
}

uint32_t Programs::id_of(int program) {
    return info_of<bpf_prog_info>(program).id;
}

std::vector<Programs::Verified> Programs::verified() const {
    std::vector<Verified> all;
    bpf_program* program = nullptr;
    bpf_object__for_each_program(program, skeleton_->obj) {
        const auto info = info_of<bpf_prog_info>(bpf_program__fd(program));
        all.push_back({bpf_program__name(program), static_cast<uint32_t>(bpf_program__insn_cnt(program)),
                       info.verified_insns});
    }
    return all;
}

Result<> Programs::pin(const fs::path& pin_dir) const {
    fs::path existing = fs::absolute(pin_dir);
    struct statfs filesystem{};
    while (statfs(existing.c_str(), &filesystem) != 0 && existing.has_relative_path())
        existing = existing.parent_path();
    if (static_cast<uint32_t>(filesystem.f_type) != BPF_FS_MAGIC) {
        return fail("pins",
                    "{} is not on a BPF file system; mount one with `mount -t bpf bpf DIR`, and name it with "
                    "--pin-dir",
                    pin_dir.string());
    }
    std::error_code error;
    for (const fs::path& layout : all_layouts(pin_dir)) fs::remove_all(layout, error);
    const fs::path layout = own_layout(pin_dir);
    fs::create_directories(layout, error);

    const auto pin_as = [&](int fd, const char* name) {
        return bpf_obj_pin(fd, (layout / name).c_str()) == 0;
    };
    const auto pin_map = [&](bpf_map* map) { return pin_as(bpf_map__fd(map), bpf_map__name(map)); };
    if (!std::ranges::all_of(carried_maps(*skeleton_), pin_map) || !pin_as(fds_.xdp, "xdp")) {
        return io::system_failure("pin below " + pin_dir.string());
    }
    return {};
}

void Programs::unpin(const fs::path& pin_dir) {
    std::error_code ignored;
    for (const fs::path& layout : all_layouts(pin_dir)) fs::remove_all(layout, ignored);
    rmdir(pin_dir.c_str());
}

std::vector<uint32_t> Programs::pinned_xdp_ids(const fs::path& pin_dir) {
    std::vector<uint32_t> ids;
    for (const fs::path& layout : all_layouts(pin_dir)) {
        const io::FileDescriptor pinned(bpf_obj_get((layout / "xdp").c_str()));
        if (pinned) ids.push_back(info_of<bpf_prog_info>(pinned.get()).id);
    }
    return ids;
}

}  // namespace bierd::dataplane
