#include "bierctl/probe.h"

#include <nlohmann/json.hpp>

#include "base/text.h"
#include "bier/types.h"
#include "bierctl/json_text.h"

namespace bierd::bierctl {
namespace {

using nlohmann::ordered_json;

void print_tally(size_t good, std::string_view verb, const ordered_json& missing) {
    fmt::print("{} of {} {}", good, good + missing.size(), verb);
    fmt::print("{}\n", missing.empty() ? "" : "; missing: " + describe_ids(missing));
}

void print_ping(const ordered_json& answer) {
    for (const auto& reply : answer["replies"]) {
        fmt::print("reply from BFR-id {} ({}): {:.3f} ms\n", reply["bfr-id"].get<unsigned>(),
                   safe_text(reply["bfr-prefix"]), reply["rtt-ms"].get<double>());
    }
    print_tally(answer["replies"].size(), "answered", answer["missing"]);
}

std::string describe_hop(const ordered_json& hop) {
    std::string text = safe_text(hop["bfr-prefix"]);
    if (!hop["interface"].is_null()) text += " via " + safe_text(hop["interface"]);
    if (!hop["tunnel"].is_null()) text += fmt::format(" ({} tunnel)", safe_text(hop["tunnel"]));
    text += fmt::format("  [{}]", describe_ids(hop["bfr-ids"]));
    if (!hop["rtt-ms"].is_null()) text += fmt::format("  {:.3f} ms", hop["rtt-ms"].get<double>());
    if (hop["answered"] == false) text += "  no answer";
    if (!hop["delivered"].is_null()) text += fmt::format("  reached {}", hop["delivered"].get<unsigned>());
    return text;
}

/// A hop's line, and below it the hops and losses that follow from it.
struct Branch {
    std::string line;
    std::vector<size_t> children;
};

void print_branch(const std::vector<Branch>& tree, size_t at, const std::string& indent) {
    fmt::print("{}\n", tree[at].line);
    for (const size_t child : tree[at].children) {
        const bool last = child == tree[at].children.back();
        fmt::print("{}{}", indent, last ? "`- " : "|- ");
        print_branch(tree, child, indent + (last ? "   " : "|  "));
    }
}

void print_trace(const ordered_json& answer) {
    std::vector<Branch> tree;
    const auto add = [&](const ordered_json& parent, std::string line) {
        if (!parent.is_null()) tree.at(parent.get<size_t>()).children.push_back(tree.size());
        tree.push_back({std::move(line)});
    };
    for (const auto& hop : answer["hops"]) add(hop["parent"], describe_hop(hop));
    for (const auto& loss : answer["losses"]) {
        add(loss["hop"], fmt::format("lost [{}] at {}: {}", describe_ids(loss["bfr-ids"]),
                                     safe_text(loss["bfr-prefix"]), safe_text(loss["message"])));
    }
    print_branch(tree, 0, "");
    print_tally(answer["reached"].size(), "reached", answer["missing"]);
}

int run_probe(const Client& client, const ProbeOptions& options, const char* command,
              void (*print)(const ordered_json&)) {
    if (options.bfr_ids != "all" && !bier::parse_ids(options.bfr_ids)) {
        fmt::print(stderr, "expected BFR-ids from 1 to 65535, such as 2,5-9, or all; found '{}'\n",
                   printable(options.bfr_ids));
        return exit_usage;
    }
    if (options.bsl && !bier::Bsl::of_bits(*options.bsl)) {
        fmt::print(stderr, "expected a BSL that is a power of two from 64 to 4096; found {}\n", *options.bsl);
        return exit_usage;
    }
    ordered_json request{{"command", command},
                         {"bfr-ids", options.bfr_ids},
                         {"entropy", options.entropy},
                         {"timeout", options.timeout_seconds}};
    if (options.sub_domain) request["sub-domain"] = *options.sub_domain;
    if (options.bsl) request["bsl"] = *options.bsl;

    const auto answer = client.ask(request);
    if (!answer) return report_failure(answer.error());
    if (options.json) {
        print_json(*answer);
    } else {
        print(*answer);
    }
    return answer->at("missing").empty() ? 0 : exit_failure;
}

}  // namespace

int ping(const Client& client, const ProbeOptions& options) {
    return run_probe(client, options, "ping", print_ping);
}

int trace(const Client& client, const ProbeOptions& options) {
    return run_probe(client, options, "trace", print_trace);
}

}  // namespace bierd::bierctl
