#include "bierlab/inspect/drawing.h"

#include <algorithm>

#include "base/text.h"

namespace bierd::lab {
namespace {

constexpr std::string_view tree_style = R"(color="#c2410c", fontcolor="#c2410c", penwidth=2.2)";

/// The low end of the BitString, as on the wire, if that is short enough to read; and its BFR-ids.
std::string bit_label(const Topology& lab, const std::vector<bier::BfrId>& bits) {
    constexpr unsigned longest = 16;
    const unsigned width = std::max(std::ranges::max(lab.nodes, {}, &Node::bfr_id).bfr_id, bits.back()).value;
    std::string ids = "{" + bier::format_ids(bits) + "}";
    if (width > longest) return ids;
    std::string string(width, '0');
    for (const bier::BfrId bit : bits) string[width - bit.value] = '1';
    return string + "\\n" + ids;
}

std::string node_line(const Node& node, const Tree& tree) {
    std::string label = node.name;
    std::string_view style = R"(fillcolor="#dbeafe", color="#1d4ed8")";
    if (node.kind == Kind::host) {
        style = R"(shape=ellipse, fillcolor=white, color="#6b7280")";
    } else if (node.kind != Kind::bierd) {
        label += node.kind == Kind::frr ? "\\nFRR, no BIER" : "\\nBIRD, no BIER";
        style = R"(style="filled,dashed", fillcolor="#f3f4f6", color="#6b7280")";
    } else {
        label += node.bfr_id == bier::no_bfr_id ? "\\ntransit" : fmt::format("\\nBFR-id {}", node.bfr_id);
    }
    std::vector<bier::BfrId> dropped;
    for (const auto& [router, bit] : tree.dead_ends) {
        if (router == &node) dropped.push_back(bit);
    }
    std::ranges::sort(dropped);
    if (!dropped.empty()) label += "\\ncannot reach " + bier::format_ids(dropped);
    return fmt::format("  \"{}\" [label=\"{}\", {}];\n", node.name, label, style);
}

std::string edge_line(const std::string& from, const std::string& to, const std::string& attributes) {
    return fmt::format("  \"{}\" -> \"{}\" [{}];\n", from, to, attributes);
}

std::string link_lines(const Topology& lab, size_t index, const Drawing& drawing) {
    const Link& link = lab.links[index];
    const auto name = [&](const Port& port) { return lab.nodes[port.node].name; };
    const auto copy_to = [&](const Port& far) -> const Branch* {
        for (const Branch& branch : drawing.tree.branches) {
            const bool leaves_here = std::ranges::any_of(link.ports, [&](const Port& near) {
                return near.node == branch.from->index && near.interface == branch.interface;
            });
            if (leaves_here && !branch.tunnel && branch.to->index == far.node) return &branch;
        }
        return nullptr;
    };
    const auto carrying = [&](const Branch& branch, std::string_view direction) {
        return fmt::format("dir={}, label=\"{}\", {}", direction, bit_label(lab, branch.bits), tree_style);
    };

    std::vector<std::string> notes;
    if (link.cost != Link().cost) notes.push_back(fmt::format("cost {}", link.cost));
    if (link.area.value_or(0) != 0) notes.push_back(fmt::format("area {}", *link.area));
    const bool cut = drawing.cut_links.contains(index);
    if (cut) notes.emplace_back("down");
    const std::string style = cut ? "style=dotted" : "style=solid";

    if (!link.is_lan()) {
        std::string attributes = fmt::format("label=\"{}\", {}", join(notes, "\\n"), style);
        if (const Branch* branch = copy_to(link.ports[1])) attributes = carrying(*branch, "forward");
        if (const Branch* branch = copy_to(link.ports[0])) attributes = carrying(*branch, "back");
        return edge_line(name(link.ports[0]), name(link.ports[1]), attributes);
    }
    // A node's name has no space, so this one is free.
    const std::string lan = fmt::format("LAN {}", index + 1);
    notes.insert(notes.begin(), "LAN");
    std::string text =
        fmt::format("  \"{}\" [label=\"{}\", shape=hexagon, fillcolor=white, color=\"#9ca3af\"];\n", lan,
                    join(notes, "\\n"));
    for (const Port& port : link.ports) {
        const bool first = port.place == 0;
        const Branch* branch = copy_to(port);
        const std::string attributes =
            branch != nullptr ? carrying(*branch, first ? "back" : "forward") : style;
        text += first ? edge_line(name(port), lan, attributes) : edge_line(lan, name(port), attributes);
    }
    return text;
}

}  // namespace

std::string to_dot(const Topology& lab, const Drawing& drawing) {
    // Names need no escaping: see is_valid_name().
    std::string text = fmt::format("digraph \"{}\" {{\n", lab.name);
    text += R"(  graph [rankdir=LR, bgcolor=white, pad=0.2, nodesep=0.35, ranksep=0.3];
  node [shape=box, style="filled,rounded", fontname=Helvetica, fontsize=11];
  edge [dir=none, color="#9ca3af", fontcolor="#4b5563", fontname=Helvetica, fontsize=10];
)";
    for (const Node& node : lab.nodes) text += node_line(node, drawing.tree);
    for (size_t index = 0; index < lab.links.size(); ++index) text += link_lines(lab, index, drawing);
    for (const auto& [a, b] : drawing.tunnels) {
        text += edge_line(
            lab.nodes[a].name, lab.nodes[b].name,
            R"(label=tunnel, style=dashed, color="#1d4ed8", fontcolor="#1d4ed8", constraint=false)");
    }
    for (const Branch& branch : drawing.tree.branches) {
        if (!branch.tunnel) continue;
        text += edge_line(branch.from->name, branch.to->name,
                          fmt::format(R"(dir=forward, label="tunnel\n{}", style=dashed, weight=0, {})",
                                      bit_label(lab, branch.bits), tree_style));
    }
    return text + "}\n";
}

}  // namespace bierd::lab
