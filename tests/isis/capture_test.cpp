#include <pcap/pcap.h>

#include <filesystem>

#include "isis/domain.h"
#include "isis/observe.h"

namespace bierd::isis::testing {

TEST_CASE("IS-IS: freeRtr's LSPs decode to the values that it was configured with") {
    const auto path = std::filesystem::path(BIERD_SOURCE_DIR) / "../shared/captures" /
                      GENERATE("isis_r1-r2.pcap", "isis_r2-r3.pcap");
    std::array<char, PCAP_ERRBUF_SIZE> error{};
    const std::unique_ptr<pcap_t, decltype(&pcap_close)> capture(
        pcap_open_offline(path.c_str(), error.data()), pcap_close);
    if (!capture) {
        WARN("skipped, because the capture cannot be read: " << error.data());
        return;
    }

    Tally rejected;
    std::set<std::string> found;
    pcap_pkthdr* header = nullptr;
    for (const uint8_t* data = nullptr; pcap_next_ex(capture.get(), &header, &data) == 1;) {
        Reader frame({data, header->caplen});
        frame.skip(14);
        if (!std::ranges::equal(frame.bytes(llc_header.size()), llc_header)) continue;
        for (const auto& heard :
             announcements_in(frame.rest(), bier::default_code_points(bier::Protocol::isis), rejected)) {
            const bier::Advertisement& info = heard.advertisements.at(0);
            const bier::Encapsulation& range = info.encapsulations.at(0);
            found.insert(fmt::format("{} {} {} {} {} {}", heard.prefix, info.bfr_id, info.sub_domain,
                                     range.bsl, range.max_si, range.first_id));
        }
    }
    CHECK(rejected.begin() == rejected.end());
    CHECK(found ==
          std::set<std::string>{"192.0.2.1/32 21 2 256 3 634021", "2001:db8::1/128 22 2 256 3 634021",
                                "192.0.2.2/32 23 2 256 3 74411", "2001:db8::2/128 24 2 256 3 74411",
                                "192.0.2.3/32 525 2 256 3 312065", "2001:db8::3/128 526 2 256 3 312065"});
}

}  // namespace bierd::isis::testing
