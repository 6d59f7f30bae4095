#include "isis/database.h"

#include "base/text.h"

namespace bierd::isis {

LspSummary Lsp::summary(Time now) const {
    LspSummary summary = header.summary;
    // Only ageing makes a purge of it, since that also strips the body.
    if (!is_purge())
        summary.lifetime =
            std::max<int64_t>(1, std::chrono::floor<std::chrono::seconds>(expires - now).count());
    return summary;
}

const Lsp* Database::find(LspId id) const {
    const auto found = lsps_.find(id);
    return found == lsps_.end() ? nullptr : &found->second;
}

Database::Range Database::fragments_of(SystemId system) const {
    return between(LspId::of(NodeId::of(system)), LspId::of(NodeId::of(system, 0xff), 0xff));
}

std::string Database::hostname_of(SystemId system) const {
    for (const auto& [id, lsp] : fragments_of(NodeId::of(system))) {
        if (!lsp.content.hostname.empty()) return printable(lsp.content.hostname);
    }
    return "";
}

bool Database::has_room_for(const Lsp& lsp) const {
    const auto fits = [](size_t total, size_t before, size_t after, size_t limit) {
        return after <= before || total - before + after <= limit;
    };
    const Lsp* old = find(lsp.header.summary.id);
    if (old == nullptr && lsps_.size() >= max_lsps) return false;
    return fits(bytes_, old != nullptr ? old->pdu.size() : 0, lsp.pdu.size(), max_database_bytes) &&
           fits(entries_, old != nullptr ? old->entries() : 0, lsp.entries(), max_database_entries);
}

bool Database::store(Lsp lsp) {
    const LspId id = lsp.header.summary.id;
    const Lsp* old = find(id);
    const bool differs = old == nullptr || old->is_purge() != lsp.is_purge() ||
                         old->header.flags != lsp.header.flags || old->content != lsp.content;
    erase(id);
    bytes_ += lsp.pdu.size();
    entries_ += lsp.entries();
    expiries_.emplace(lsp.expires, id);
    sizes_.emplace(lsp.pdu.size(), id);
    if (lsp.content.has_narrow_metrics && lsp.content.neighbors.empty()) with_narrow_metrics_.insert(id);
    lsps_.emplace(id, std::move(lsp));
    return differs;
}

void Database::erase(LspId id) {
    const auto found = lsps_.find(id);
    if (found == lsps_.end()) return;
    bytes_ -= found->second.pdu.size();
    entries_ -= found->second.entries();
    expiries_.erase({found->second.expires, id});
    sizes_.erase({found->second.pdu.size(), id});
    with_narrow_metrics_.erase(id);
    lsps_.erase(found);
}

}  // namespace bierd::isis
