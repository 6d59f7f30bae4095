#include "bierlab/run/lab.h"

#include <sys/stat.h>

#include <algorithm>
#include <cstdlib>

#include "base/text.h"
#include "bierlab/model/lab_file.h"
#include "bierlab/render/configs.h"
#include "bierlab/render/yaml_tree.h"
#include "bierlab/run/routers.h"
#include "bierlab/run/wiring.h"
#include "bierlab/system/failure.h"
#include "bierlab/system/interruption.h"
#include "bierlab/system/workspace.h"

namespace bierd::lab {
namespace {

constexpr const char* saved_lab_file = "lab.yaml";
/// Tells a lab from any other directory, which `down` must leave alone.
constexpr const char* lab_marker = ".bierlab";

Path labs_directory() {
    const char* chosen = std::getenv("BIERLAB_DIR");
    return std::filesystem::absolute(chosen != nullptr && *chosen != '\0' ? chosen : "/run/bierlab");
}

Path directory_of(const std::string& name) {
    if (!is_valid_name(name)) throw BadInput("'{}' is not the name of a lab", printable(name));
    return labs_directory() / name;
}

void require_root() {
    if (::geteuid() != 0) throw Failure("network namespaces need root; run this with sudo");
}

Path existing_lab(const std::string& name) {
    Path directory = directory_of(name);
    require_root();
    if (exists(directory / lab_marker)) return directory;
    throw Failure("no lab named {} is up; 'bierlab list' shows those that are", name);
}

}  // namespace

Lab::Lab(Topology topology) : topology_(std::move(topology)), directory_(directory_of(topology_.name)) {}

Lab Lab::up(const Path& file, const std::string& name, const std::function<void(const Lab&)>& finish) {
    // Read once, since the file may be a pipe.
    const std::string text = read_lab_file(file);
    Topology topology = parse_lab(text, file);
    if (!name.empty()) topology.name = name;
    const auto router_files = checked_bierd_configs(topology, file);
    Lab lab(std::move(topology));
    require_root();

    create_directories(labs_directory());
    if (::mkdir(lab.directory_.c_str(), 0700) != 0) {
        if (errno != EEXIST) must(-1, "make", lab.directory_.native());
        throw Failure("a lab named {0} is up already; 'bierlab down {0}' removes it", lab.topology_.name);
    }
    UndoGuard guard([&] { remove_workspace(lab.directory_); });
    write_file(lab.directory_ / lab_marker, "");
    write_file(lab.directory_ / saved_lab_file, text);
    mount_bpf(lab.directory_ / "_bpf");
    build_network(lab);
    lab.write_configs(router_files);
    for (const Node& node : lab.topology_.nodes) {
        if (node.is_router()) start_router(lab, node);
    }
    finish(lab);
    throw_if_interrupted();
    guard.dismiss();
    return lab;
}

Lab Lab::open(const std::string& name) {
    Topology topology = load_lab(existing_lab(name) / saved_lab_file);
    topology.name = name;
    return Lab(std::move(topology));
}

void Lab::down(const std::string& name) {
    remove_workspace(existing_lab(name));
}

std::vector<std::string> Lab::names() {
    std::vector<std::string> names;
    std::error_code absent;
    for (const auto& entry : std::filesystem::directory_iterator(labs_directory(), absent)) {
        // Only root can look inside a lab.
        std::error_code closed;
        if (exists(entry.path() / lab_marker, closed) || closed) names.push_back(entry.path().filename());
    }
    std::ranges::sort(names);
    return names;
}

Path Lab::config_file(const Node& router) const {
    if (router.kind == Kind::bierd) return directory(router) / "bierd.yaml";
    return run_directory(router) /
           (router.kind == Kind::bird ? "bird.conf" : frr_daemon(topology_) + ".conf");
}

void Lab::write_configs(const std::vector<yaml::Node>& router_files) const {
    for (const Node& node : topology_.nodes) {
        if (!node.is_router()) continue;
        create_directory(run_directory(node));
        write_file(config_file(node), node.kind == Kind::bierd  ? to_yaml(router_files[node.index])
                                      : node.kind == Kind::bird ? bird_config(topology_, node)
                                                                : frr_config(topology_, node));
    }
}

Command Lab::command(const Node& node, std::vector<std::string> arguments) const {
    Command command = network(node).command(std::move(arguments));
    const char* search_path = std::getenv("PATH");
    command.environment = {{"BIERD_RUN_DIR", run_directory(node)},
                           {"PATH", fmt::format("{}:{}:/usr/sbin:/sbin", own_directory().string(),
                                                search_path != nullptr ? search_path : "/usr/bin:/bin")}};
    if (node.kind == Kind::frr) command.binds = {{run_directory(node), "/run/frr"}};
    if (node.kind == Kind::bird) command.binds = {{run_directory(node), "/run/bird"}};
    return command;
}

}  // namespace bierd::lab
