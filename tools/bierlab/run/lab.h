// A lab that is up. Everything that it owns is in one directory, its namespaces included:
//
//     LAB/lab.yaml    the file that it was made from
//     LAB/_bpf/       a BPF file system, with each bierd's pins
//     LAB/_switch     the namespace of the LANs' bridges
//     LAB/NODE/       the node's namespace, configuration, log, process ids and sockets
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "bierlab/model/topology.h"
#include "bierlab/system/net_namespace.h"

namespace bierd::lab {

class Lab {
public:
    /// Builds a lab, starts its routers, and calls `finish`, which usually waits for them. If any of that
    /// throws, or the process is killed, nothing is left. An empty `name` means the one in the file.
    static Lab up(const Path& file, const std::string& name, const std::function<void(const Lab&)>& finish);
    static Lab open(const std::string& name);
    /// Also clears away a lab that can no longer be opened.
    static void down(const std::string& name);
    static std::vector<std::string> names();

    const Topology& topology() const { return topology_; }
    const Path& directory() const { return directory_; }
    Path directory(const Node& node) const { return directory_ / node.name; }
    Path config_file(const Node& router) const;
    Path log_file(const Node& router) const { return directory(router) / "log"; }
    Path run_directory(const Node& router) const { return directory(router) / "run"; }
    Path pin_directory(const Node& router) const { return directory_ / "_bpf" / router.name; }

    NetNamespace network(const Node& node) const { return NetNamespace(directory(node) / "netns"); }
    NetNamespace switch_network() const { return NetNamespace(directory_ / "_switch"); }
    /// Runs in the node, where a bare bierctl, vtysh or birdc reaches its router.
    Command command(const Node& node, std::vector<std::string> arguments) const;

private:
    explicit Lab(Topology topology);

    void write_configs(const std::vector<yaml::Node>& router_files) const;

    Topology topology_;
    Path directory_;
};

}  // namespace bierd::lab
