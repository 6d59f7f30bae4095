#include "capture/file.h"

#include <pcap/pcap.h>

#include <array>
#include <memory>

#include "base/text.h"
#include "capture/dissector.h"

namespace bierd::capture {
namespace {

std::optional<LinkType> link_type_of(int number) {
    switch (number) {
        case DLT_EN10MB: return LinkType::ethernet;
        case DLT_LINUX_SLL: return LinkType::linux_cooked;
        case DLT_LINUX_SLL2: return LinkType::linux_cooked_v2;
        case DLT_RAW:
        case DLT_IPV4:
        case DLT_IPV6: return LinkType::raw_ip;
        default: return std::nullopt;
    }
}

}  // namespace

Result<Findings> read_file(const std::filesystem::path& path, const CodePoints& code_points) {
    const std::string name = printable(path.string());
    std::array<char, PCAP_ERRBUF_SIZE> error{};
    const std::unique_ptr<pcap_t, decltype(&pcap_close)> file(pcap_open_offline(path.c_str(), error.data()),
                                                              pcap_close);
    if (!file) {
        // libpcap names the file in some of its messages.
        std::string_view why = error.data();
        if (const std::string named = path.string() + ": "; why.starts_with(named))
            why.remove_prefix(named.size());
        return fail("bad-capture", "cannot read {} as a pcap or pcapng file: {}", name, printable(why));
    }
    const auto link_type = link_type_of(pcap_datalink(file.get()));
    if (!link_type) {
        return fail("bad-capture", "{} has the link type {}; only Ethernet, Linux cooked and raw IP are read",
                    name, pcap_datalink_val_to_description_or_dlt(pcap_datalink(file.get())));
    }

    Dissector dissector(code_points);
    pcap_pkthdr* header = nullptr;
    const u_char* frame = nullptr;
    int status = 0;
    while ((status = pcap_next_ex(file.get(), &header, &frame)) == 1) {
        dissector.add_frame(*link_type, {frame, header->caplen});
    }
    Findings findings = dissector.finish();
    if (status != PCAP_ERROR_BREAK) {
        findings.damage = {"damaged-capture",
                           fmt::format("{} is cut short or damaged after frame {}: {}", name, findings.frames,
                                       printable(pcap_geterr(file.get())))};
    }
    return findings;
}

}  // namespace bierd::capture
