#include <bpf/bpf.h>

#include "dataplane/bench.h"
#include "support/catch.h"

using namespace bierd;

namespace {

std::vector<bpf_map_info> maps_of(int program) {
    std::vector<uint32_t> ids(64);
    bpf_prog_info about{.nr_map_ids = static_cast<uint32_t>(ids.size()),
                        .map_ids = reinterpret_cast<uintptr_t>(ids.data())};
    uint32_t size = sizeof about;
    REQUIRE(bpf_obj_get_info_by_fd(program, &about, &size) == 0);
    std::vector<bpf_map_info> maps(about.nr_map_ids);
    for (size_t at = 0; at < maps.size(); ++at) {
        const io::FileDescriptor map(bpf_map_get_fd_by_id(ids.at(at)));
        size = sizeof(bpf_map_info);
        REQUIRE(bpf_obj_get_info_by_fd(map.get(), &maps[at], &size) == 0);
    }
    return maps;
}

}  // namespace

TEST_CASE("the programs can write to nothing that CPUs share, but for the rings and the mapped tables") {
    if (!test::can_load_bpf()) return;
    const auto programs = dataplane::Programs::load(1 << 20, "/nonexistent").value();
    const auto& fds = programs.fds();
    for (const int program : {fds.xdp, fds.xdp_relay, fds.xdp_copy, fds.core, fds.boundary, fds.edge_in,
                              fds.edge_out, fds.finisher}) {
        const std::vector<bpf_map_info> maps = maps_of(program);
        CHECK(maps.size() > 2);
        for (const bpf_map_info& map : maps) {
            if ((map.map_flags & BPF_F_MMAPABLE) != 0 && map.name == std::string("state")) continue;
            CAPTURE(std::string(map.name));
            // A program cannot change a map of maps.
            const std::set<uint32_t> harmless = {BPF_MAP_TYPE_PERCPU_ARRAY, BPF_MAP_TYPE_RINGBUF,
                                                 BPF_MAP_TYPE_HASH_OF_MAPS, BPF_MAP_TYPE_ARRAY_OF_MAPS};
            CHECK((harmless.contains(map.type) || (map.map_flags & BPF_F_RDONLY_PROG) != 0));
        }
    }
}
