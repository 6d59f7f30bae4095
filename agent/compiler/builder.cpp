#include "compiler/builder.h"

#include <algorithm>

namespace bierd::compiler {

PathSetBuilder::PathSetBuilder(bier::Bifts& bifts) : bifts_(bifts) {
    bifts.entries.clear();
    bifts.path_sets.clear();
    bifts.next_hops.clear();
    add(std::vector<PathChoice>{});
}

uint32_t PathSetBuilder::add(std::vector<PathChoice> choices) {
    // Sorted by what they are, so that an entropy picks the same path however the view was numbered.
    std::ranges::sort(choices);
    const auto repeats = std::ranges::unique(choices, {}, &PathChoice::primary);
    choices.erase(repeats.begin(), repeats.end());

    std::vector<bier::Path> paths;
    for (const PathChoice& choice : choices) {
        bier::Path& path = paths.emplace_back(
            bier::Path{.primary = add(choice.primary), .protects_node = choice.protects_node});
        if (choice.backup) path.backup = add(*choice.backup);
    }
    const auto [entry, is_new] = sets_.try_emplace(paths, bifts_.path_sets.size());
    if (is_new) bifts_.path_sets.push_back(std::move(paths));
    return entry->second;
}

bier::HopIndex PathSetBuilder::add(const bier::NextHop& hop) {
    const auto [entry, is_new] = hops_.try_emplace(hop, bifts_.next_hops.size());
    if (is_new) bifts_.next_hops.push_back(hop);
    return entry->second;
}

std::vector<PathChoice> choices_of(const bier::Bifts& bifts, const bier::Entry& entry) {
    std::vector<PathChoice> choices;
    for (const bier::Path& path : bifts.paths_of(entry)) {
        choices.push_back({.primary = bifts.next_hops[path.primary], .protects_node = path.protects_node});
        if (path.backup) choices.back().backup = bifts.next_hops[*path.backup];
    }
    return choices;
}

}  // namespace bierd::compiler
