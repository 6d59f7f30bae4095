#include <sys/resource.h>

#include <CLI/CLI.hpp>

#include "bierlab/commands.h"
#include "bierlab/inspect/delivery.h"
#include "bierlab/system/failure.h"

namespace {

using namespace bierd::lab;

constexpr int wrong_usage = 2;

class CommandLine {
public:
    CommandLine() {
        app_.set_version_flag("--version", "bierlab " BIERD_VERSION);
        app_.require_subcommand(1);
        add_lifecycle();
        add_changes();
        add_inspection();
    }

    int run(int argc, char** argv) {
        try {
            app_.parse(argc, argv);
        } catch (const CLI::ParseError& error) {
            return app_.exit(error) == 0 ? 0 : wrong_usage;
        }
        // CLI11 takes a word such as "[ -e file ]" for a list, so a command is read from where it stands.
        char** const separator = std::find(argv, argv + argc, std::string_view("--"));
        if (argv + argc - separator > 1) options_.command.assign(separator + 1, argv + argc);
        return chosen_(options_);
    }

private:
    using Action = int (*)(const Options&);

    CLI::App& add(const char* name, Action action, const char* about) {
        return *app_.add_subcommand(name, about)->callback([this, action] { chosen_ = action; });
    }

    CLI::App& add_for_lab(const char* name, Action action, const char* about) {
        CLI::App& command = add(name, action, about);
        command.add_option("NAME", options_.lab, "The lab")->required();
        return command;
    }

    CLI::App& add_for_node(const char* name, Action action, const char* about) {
        CLI::App& command = add_for_lab(name, action, about);
        command.add_option("NODE", options_.node, "The node")->required();
        return command;
    }

    void add_json(CLI::App& command) { command.add_flag("--json", options_.json, "Print JSON"); }

    void add_timeout(CLI::App& command, const char* about) {
        command.add_option("--timeout", options_.timeout, about)->check(CLI::Range(1, 86400));
    }

    void add_lifecycle() {
        CLI::App& up = add("up", up_command, "Build a lab, and wait until it has converged");
        up.add_option("FILE", options_.file, "The lab file")->required();
        up.add_option("--name", options_.lab, "Another name than the one in the file");
        up.add_flag("--no-wait", options_.no_wait, "Return as soon as the routers are started");
        add_timeout(up, "Seconds to wait for convergence");
        add_for_lab("down", down_command, "End a lab's processes and remove it");
        add_timeout(add_for_lab("wait", wait_command, "Wait until a lab has converged"), "Seconds to wait");
        add("check", check_command, "Validate a lab file").add_option("FILE", options_.file)->required();
        add("schema", schema_command, "Print the JSON Schema of lab files");
    }

    void add_changes() {
        add_for_node("exec", exec_command, "Run a command in a node")
            .add_option("COMMAND", options_.command, "The command, after --")
            ->required();
        CLI::App& link = add_for_node("link", link_command, "Cut or restore the links between two nodes");
        link.add_option("PEER", options_.peer, "The other node")->required();
        link.add_option("STATE", options_.action)->required()->check(CLI::IsMember({"up", "down"}));
        link.add_option("--interface", options_.interface, "Only the link at this interface of NODE");
        add_for_node("node", node_command, "Start or end a router's daemon")
            .add_option("ACTION", options_.action)
            ->required()
            ->check(CLI::IsMember({"start", "stop", "kill", "restart", "pause", "resume"}));
    }

    void add_inspection() {
        add_json(add("list", list_command, "Name the labs that are up"));
        add_json(add_for_lab("status", status_command, "Show a lab's nodes, addresses and files"));
        add_for_node("log", log_command, "Print a router's log");

        CLI::App& test = add_for_lab("test", test_command, "Send multicast from one host to the others");
        test.add_option("--from", options_.from, "The sender. Default: the first host");
        test.add_option("--to", options_.to, "The receivers. Default: all other hosts")->delimiter(',');
        auto* group = test.add_option("--group", options_.group, "Default: a new one of each family");
        test.add_option("--family", options_.family, "Default: both")
            ->check(CLI::IsMember({"ipv4", "ipv6"}))
            ->excludes(group);
        test.add_flag("--any-source", options_.any_source, "Join without naming the source")->excludes(group);
        test.add_option("--count", options_.count, "Datagrams. Default: 100")
            ->check(CLI::Range(1, 1'000'000));
        test.add_option("--size", options_.size, "Bytes in each. Default: 1200")
            ->check(CLI::Range(smallest_datagram, size_t{65000}));
        add_timeout(test, "Seconds that the joins may take. Default: 10");
        add_json(test);

        CLI::App& graph = add_for_lab("graph", graph_command, "Draw a lab");
        graph.add_option("--tree", options_.tree, "Show the BitStrings of a packet from a node to others")
            ->type_name("FROM TO,...")
            ->expected(2);
        graph.add_option("-o,--output", options_.output,
                         "A picture such as lab.svg. Default: print Graphviz text");
    }

    CLI::App app_{"Builds BIER networks from network namespaces on one machine.", "bierlab"};
    Options options_;
    Action chosen_ = nullptr;
};

/// A large lab needs a descriptor for each process and each host.
void raise_file_limit() {
    rlimit limit{};
    ::getrlimit(RLIMIT_NOFILE, &limit);
    limit.rlim_cur = std::max(limit.rlim_cur, std::min<rlim_t>(limit.rlim_max, 8192));
    ::setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace

int main(int argc, char** argv) {
    try {
        raise_file_limit();
        return CommandLine().run(argc, argv);
    } catch (const BadInput& error) {
        std::fprintf(stderr, "%s\n", error.what());
        return wrong_usage;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "bierlab: %s\n", error.what());
        return 1;
    }
}
