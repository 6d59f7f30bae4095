#include "bierlab/commands.h"

#include <algorithm>
#include <csignal>

#include "bierlab/inspect/convergence.h"
#include "bierlab/inspect/drawing.h"
#include "bierlab/model/lab_file.h"
#include "bierlab/render/configs.h"
#include "bierlab/run/routers.h"
#include "bierlab/run/wiring.h"
#include "bierlab/system/interruption.h"

namespace bierd::lab {
namespace {

void wait_and_warn(const Lab& lab, const Options& options) {
    const Duration limit = options.timeout ? *options.timeout * 1s : usual_limit(lab.topology());
    for (const std::string& remark : wait_for_convergence(lab, limit)) {
        fmt::print(stderr, "warning: {}\n", remark);
    }
}

double seconds_since(Time start) {
    return std::chrono::duration<double>(now() - start).count();
}

}  // namespace

int check_command(const Options& options) {
    checked_bierd_configs(load_lab(options.file), options.file);
    fmt::print("{} is valid\n", options.file);
    return 0;
}

int schema_command(const Options& /*options*/) {
    fmt::print("{}\n", lab_schema());
    return 0;
}

int up_command(const Options& options) {
    const Time start = now();
    catch_interruptions();
    const Lab lab = Lab::up(options.file, options.lab, [&](const Lab& started) {
        if (!options.no_wait) wait_and_warn(started, options);
    });
    const auto& nodes = lab.topology().nodes;
    const auto routers = std::ranges::count_if(nodes, &Node::is_router);
    fmt::print("{} is up: {} routers and {} hosts, {} in {:.1f} s\n", lab.topology().name, routers,
               std::ssize(nodes) - routers, options.no_wait ? "started" : "converged", seconds_since(start));
    return 0;
}

int down_command(const Options& options) {
    catch_interruptions();
    Lab::down(options.lab);
    return 0;
}

int wait_command(const Options& options) {
    const Time start = now();
    wait_and_warn(Lab::open(options.lab), options);
    fmt::print("{} converged in {:.1f} s\n", options.lab, seconds_since(start));
    return 0;
}

int exec_command(const Options& options) {
    const Lab lab = Lab::open(options.lab);
    lab.command(lab.topology().node(options.node), options.command).exec();
}

int link_command(const Options& options) {
    const Lab lab = Lab::open(options.lab);
    set_link(lab, lab.topology().node(options.node), lab.topology().node(options.peer),
             options.action == "up", options.interface);
    return 0;
}

int node_command(const Options& options) {
    const Lab lab = Lab::open(options.lab);
    const Node& router = lab.topology().node(options.node);
    const std::string& action = options.action;
    if (action == "stop") end_router(lab, router, SIGTERM);
    if (action == "kill") end_router(lab, router, SIGKILL);
    if (action == "restart") end_router(lab, router, router.kind == Kind::bierd ? SIGUSR1 : SIGTERM);
    if (action == "start" || action == "restart") start_router(lab, router);
    if (action == "pause") signal_router(lab, router, SIGSTOP);
    if (action == "resume") signal_router(lab, router, SIGCONT);
    return 0;
}

int log_command(const Options& options) {
    const Lab lab = Lab::open(options.lab);
    const Node& router = lab.topology().node(options.node);
    if (!router.is_router()) throw BadInput("{} is a host, and has no log", router.name);
    fmt::print("{}", read_file(lab.log_file(router)));
    return 0;
}

int graph_command(const Options& options) {
    const Lab lab = Lab::open(options.lab);
    Drawing drawing;
    for (const Link& link : lab.topology().links) {
        const Port& port = link.ports.front();
        const bool up = lab.network(lab.topology().nodes[port.node]).is_up(port.interface);
        if (!up && !link.is_lan()) drawing.cut_links.insert(port.link);
    }
    if (options.tree.empty()) {
        drawing.tunnels = tunnels_in(lab);
    } else {
        drawing.tree = replication_tree(lab, options.tree[0], options.tree[1]);
    }

    const std::string dot = to_dot(lab.topology(), drawing);
    if (options.output.empty()) {
        fmt::print("{}", dot);
        return 0;
    }
    const std::string extension = Path(options.output).extension();
    if (extension.size() < 2) throw BadInput("the name of the picture needs an ending such as .svg or .png");
    Command{.arguments = {find_program("dot"), "-T" + extension.substr(1), "-o" + options.output},
            .input = dot}
        .check(10min);
    return 0;
}

}  // namespace bierd::lab
