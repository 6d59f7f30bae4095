#include "isis/originator.h"

#include "base/log.h"

namespace bierd::isis {

void Originator::reconcile(const Statements& statements, Time now) {
    const Settings& settings = instance_.settings;
    const size_t room = settings.lsp_mtu - pdu_overhead(PduKind::lsp, settings.keys[level_]);
    std::erase_if(resting_, [&](const auto& entry) { return entry.second <= now; });
    std::erase_if(layouts_, [&](const auto& entry) { return !statements.contains(entry.first); });

    std::set<LspId> wanted;
    next_deadline_ = never;
    for (const auto& [node, statement] : statements) {
        FragmentLayout& layout = layout_of(node);
        for (auto& [fragment, tlvs] : layout.arrange(statement.content, room)) {
            const LspId id = LspId::of(node, fragment);
            const LspFlags flags = fragment == 0
                                       ? statement.flags
                                       : LspFlags{.level_two_router = statement.flags.level_two_router};
            wanted.insert(id);
            next_deadline_ = std::min(next_deadline_, maintain(id, flags, std::move(tlvs), now));
        }
        if (layout.left_out() > 0) {
            instance_.reject(
                fmt::format("our level {} LSP", level_),
                {"lsp-space-exhausted", fmt::format("{} entries do not fit", layout.left_out())});
        }
    }

    std::erase_if(issued_, [&](const auto& entry) { return !wanted.contains(entry.first); });
    std::vector<LspId> unwanted;
    for (const auto& [id, lsp] : flooding_.database().fragments_of(instance_.id())) {
        if (!lsp.is_purge() && !wanted.contains(id)) unwanted.push_back(id);
    }
    for (const LspId id : unwanted) flooding_.purge(id, now);
}

FragmentLayout& Originator::layout_of(NodeId node) {
    const auto [entry, is_new] = layouts_.try_emplace(node);
    if (is_new) {
        for (const auto& [id, lsp] : flooding_.database().fragments_of(node)) {
            entry->second.adopt(id.fragment(), lsp.content);
        }
    }
    return entry->second;
}

Time Originator::maintain(LspId id, const LspFlags& flags, Bytes tlvs, Time now) {
    const Lsp* stored = flooding_.database().find(id);
    const auto last = issued_.find(id);
    if (stored != nullptr && last != issued_.end()) {
        const Issued& issued = last->second;
        const bool stands = compare_versions(stored->header.summary, issued.header.summary) == 0;
        if (stands && issued.header.flags == flags && issued.tlvs == tlvs && issued.refresh > now)
            return issued.refresh;
    }

    const uint32_t sequence = stored != nullptr ? stored->header.summary.sequence : 0;
    if (sequence == UINT32_MAX && !resting_.contains(id)) {
        // ISO 10589 §7.3.16.1 stops the router until the LSP has aged out. A purge gets there sooner.
        log::warning("isis: LSP {} has used up its sequence numbers, and is withdrawn for two minutes", id);
        resting_[id] = now + 2 * zero_age_lifetime;
    }
    if (const auto resting = resting_.find(id); resting != resting_.end()) {
        if (stored != nullptr && !stored->is_purge()) flooding_.purge(id, now);
        return resting->second;
    }

    const auto lifetime = instance_.settings.lsp_lifetime;
    LspHeader header{{static_cast<uint16_t>(lifetime.count()), id, sequence + 1}, flags};
    header.summary = flooding_.issue(header, tlvs, now);
    const Time refresh = now + instance_.jitter.shorten(lifetime * 3 / 4);
    issued_[id] = {header, std::move(tlvs), refresh};
    return refresh;
}

size_t Originator::left_out() const {
    size_t count = 0;
    for (const auto& [node, layout] : layouts_) count += layout.left_out();
    return count;
}

}  // namespace bierd::isis
