#include "bierctl/operations.h"

#include "bierctl/json_text.h"

namespace bierd::bierctl {

int reload(const Client& client, bool dry_run, bool json) {
    const auto result = client.ask({{"command", "reload"}, {"dry-run", dry_run}});
    if (!result) return report_failure(result.error());
    if (json) {
        print_json(*result);
        return 0;
    }
    for (const control::Json& change : result->at("changes")) fmt::print("{}\n", safe_text(change));
    for (const control::Json& note : result->at("notes")) fmt::print("note: {}\n", safe_text(note));
    fmt::print("{}\n", result->at("changes").empty() ? "No changes."
                       : dry_run                     ? "Not applied: this was a dry run."
                                                     : "Applied.");
    return 0;
}

int doctor(const Client& client, bool json) {
    const auto result = client.ask({{"command", "doctor"}});
    if (!result) return report_failure(result.error());
    const control::Json& problems = result->at("problems");
    if (json) {
        print_json(*result);
    } else {
        for (const control::Json& problem : problems)
            fmt::print("problem: {}\n remedy: {}\n", safe_text(problem.at("message")),
                       safe_text(problem.at("remedy")));
        for (const control::Json& note : result->at("notes"))
            fmt::print("   note: {}\n", safe_text(note.at("message")));
        if (problems.empty()) fmt::print("No problems found.\n");
    }
    return problems.empty() ? 0 : exit_failure;
}

}  // namespace bierd::bierctl
