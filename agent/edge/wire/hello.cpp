#include "edge/wire/hello.h"

#include <algorithm>
#include <utility>

#include "base/digest.h"
#include "base/log.h"
#include "edge/wire/message.h"

namespace bierd::edge {
namespace {

constexpr uint32_t hello_magic = 0x42494552;  // "BIER"
constexpr uint8_t hello_version = 1;
constexpr size_t max_ids_per_entry = 256;

constexpr uint8_t ready_flag = 1;
constexpr uint8_t solicit_flag = 2;
constexpr uint8_t source_flag = 1;
constexpr uint8_t flow_flag = 2;

void write_entry(Writer& out, const IpAddress& group, const FixedEntry& entry) {
    out.u8((entry.source ? source_flag : 0) | (entry.sub_domain ? flow_flag : 0)).bytes(group.bytes());
    if (entry.source) out.bytes(entry.source->bytes());
    if (!entry.sub_domain) return;
    out.u8(entry.sub_domain->value).u16(entry.to.size());
    for (const bier::BfrId id : entry.to) out.u16(id.value);
}

/// False if it holds what no router file can.
bool read_entry(Reader& in, Family family, FixedEntries& entries) {
    const uint8_t flags = in.u8();
    const IpAddress group = IpAddress::read(in, family);
    FixedEntry& entry = entries.emplace(group, FixedEntry{})->second;
    if ((flags & source_flag) != 0) entry.source = IpAddress::read(in, family);
    if ((flags & flow_flag) != 0) {
        entry.sub_domain = bier::SubDomainId(in.u8());
        for (Reader ids = in.sub(2 * in.u16()); !ids.empty();) entry.to.emplace_back(ids.u16());
    }
    if (entry.source && (entry.source->is_multicast() || entry.source->is_unspecified())) return false;
    return group.is_multicast() && !group.is_link_local_multicast() &&
           std::ranges::count(entry.to, bier::no_bfr_id) == 0;
}

}  // namespace

bool Hello::is_in(ByteView trailer) {
    return Reader(trailer).u32() == hello_magic;
}

Result<Hello> Hello::decode(ByteView trailer, Family family) {
    Reader in(trailer);
    if (in.u32() != hello_magic || in.u8() != hello_version)
        return fail(Reason::bad_hello, "unknown hello version");
    const uint8_t flags = in.u8();
    const uint8_t merit = in.u8();
    Hello hello{.solicits = (flags & solicit_flag) != 0};
    hello.candidate.ready = (flags & ready_flag) != 0;
    hello.candidate.merit = {(merit & 8) != 0, (merit & 4) != 0, (merit & 2) != 0, (merit & 1) != 0};
    hello.candidate.claim = Claim{in.u8()};
    hello.candidate.id = {{in.u32()}, MacAddress::read(in)};
    hello.hold_time = std::chrono::milliseconds(in.u16());
    hello.page = {in.u32(), in.u16(), in.u16()};

    bool valid = trailer.size() <= max_message_size && hello.candidate.claim <= Claim::firm &&
                 hello.page.count <= max_pages && hello.page.index < std::max<size_t>(hello.page.count, 1);
    while (valid && !in.empty()) valid = read_entry(in, family, hello.page.entries);
    if (!valid || !in.ok())
        return fail(Reason::bad_hello, "the hello of {} is malformed", hello.candidate.id.router_id);
    return hello;
}

Bytes Hello::encode() const {
    const Merit& merit = candidate.merit;
    Writer out;
    out.u32(hello_magic)
        .u8(hello_version)
        .u8((candidate.ready ? ready_flag : 0) | (solicits ? solicit_flag : 0));
    out.u8(8 * merit.connected + 4 * merit.addressed + 2 * merit.has_receivers + merit.has_flows);
    out.u8(std::to_underlying(candidate.claim))
        .u32(candidate.id.router_id.value)
        .bytes(candidate.id.mac.bytes);
    out.u16(hold_time.count()).u32(page.edition).u16(page.index).u16(page.count);
    for (const auto& [group, entry] : page.entries) write_entry(out, group, entry);
    return out.take();
}

std::vector<Page> paginate(const FixedEntries& entries) {
    std::vector<Page> pages(1);
    Writer all;
    size_t page_start = 0;
    for (const auto& [group, entry] : entries) {
        std::span ids(entry.to);
        do {
            const auto some = ids.first(std::min(ids.size(), max_ids_per_entry));
            ids = ids.subspan(some.size());
            FixedEntry part{entry.source, entry.sub_domain, {some.begin(), some.end()}};
            const size_t start = all.size();
            write_entry(all, group, part);
            if (all.size() - page_start > max_content_size) {
                pages.emplace_back();
                page_start = start;
            }
            pages.back().entries.emplace(group, std::move(part));
        } while (!ids.empty());
    }
    if (pages.size() > max_pages) {
        log::warning(
            "edge: the fixed flows fill {} hellos; other routers on the link learn only the first {}",
            pages.size(), max_pages);
        pages.resize(max_pages);
    }
    const Bytes hash = digest(Hash::sha256, all.view());
    for (size_t index = 0; index < pages.size(); ++index) {
        pages[index].edition = Reader(hash).u32();
        pages[index].index = index;
        pages[index].count = pages.size();
    }
    return pages;
}

}  // namespace bierd::edge
