#include "isis/fragments.h"

#include <algorithm>

namespace bierd::isis {

namespace {

constexpr size_t max_fragments = 256;

struct NamedItem {
    Bytes name;  ///< Stays the same when the metric or the sub-TLVs change.
    TlvItem item;
};

std::vector<NamedItem> named_items(const LspContent& content) {
    std::vector<NamedItem> items;
    items.reserve(content.neighbors.size() + content.prefixes.size());
    for (const IsReach& reach : content.neighbors) {
        items.push_back({Writer().u16(reach.mt_id).u64(reach.neighbor.value).take(), to_item(reach)});
    }
    for (const IpReach& reach : content.prefixes) {
        items.push_back(
            {Writer().u16(reach.mt_id).bytes(reach.prefix.address.bytes()).u8(reach.prefix.length).take(),
             to_item(reach)});
    }
    return items;
}

/// These count only in fragment 0.
TlvPacker opening(const LspContent& content) {
    TlvPacker packer;
    for (const TlvItem& item : content.traits.items()) packer.add(item);
    if (!content.hostname.empty())
        packer.add({tlv::hostname, Writer().bytes(bytes_of(content.hostname)).take()});
    return packer;
}

}  // namespace

std::map<uint8_t, Bytes> FragmentLayout::arrange(const LspContent& content, size_t room) {
    const std::vector<NamedItem> items = named_items(content);
    std::map<uint8_t, TlvPacker> fragments;
    // Newcomers land at the ends of the fragments. The second round sorts them in, so that the same content
    // always gives the same bytes.
    for (int round = 0; round < 2; ++round) {
        fragments = {{0, opening(content)}};
        const auto old_places = std::exchange(places_, {});
        const auto place = [&](const NamedItem& named, size_t fragment) {
            if (fragments[fragment].size_with(named.item) > room) return false;
            fragments[fragment].add(named.item);
            places_.emplace(named.name, fragment);
            return true;
        };

        std::vector<const NamedItem*> newcomers;
        for (const NamedItem& named : items) {
            const auto old = old_places.find(named.name);
            if (old == old_places.end() || !place(named, old->second)) newcomers.push_back(&named);
        }
        left_out_ = 0;
        for (const NamedItem* named : newcomers) {
            size_t fragment = 0;
            while (fragment < max_fragments && !place(*named, fragment)) ++fragment;
            if (fragment == max_fragments) ++left_out_;
        }
        if (newcomers.empty()) break;
    }

    std::map<uint8_t, Bytes> arranged;
    for (const auto& [fragment, packer] : fragments) {
        const ByteView tlvs = packer.view();
        if (fragment == 0 || !tlvs.empty()) arranged[fragment].assign(tlvs.begin(), tlvs.end());
    }
    return arranged;
}

void FragmentLayout::adopt(uint8_t fragment, const LspContent& content) {
    for (NamedItem& named : named_items(content)) places_.emplace(std::move(named.name), fragment);
}

}  // namespace bierd::isis
