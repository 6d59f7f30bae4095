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

bool Database::has_room_for(LspId id, size_t size) const {
    const Lsp* old = find(id);
    if (old == nullptr) return lsps_.size() < max_lsps && bytes_ + size <= max_database_bytes;
    return size <= old->pdu.size() || bytes_ + size - old->pdu.size() <= max_database_bytes;
}

bool Database::store(Lsp lsp) {
    const LspId id = lsp.header.summary.id;
    const Lsp* old = find(id);
    const bool differs = old == nullptr || old->is_purge() != lsp.is_purge() ||
                         old->header.flags != lsp.header.flags || old->content != lsp.content;
    erase(id);
    bytes_ += lsp.pdu.size();
    expiries_.emplace(lsp.expires, id);
    lsps_.emplace(id, std::move(lsp));
    return differs;
}

void Database::erase(LspId id) {
    const auto found = lsps_.find(id);
    if (found == lsps_.end()) return;
    bytes_ -= found->second.pdu.size();
    expiries_.erase({found->second.expires, id});
    lsps_.erase(found);
}

}  // namespace bierd::isis
