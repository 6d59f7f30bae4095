#include "bierctl/capture.h"

#include <charconv>
#include <fstream>
#include <iostream>

#include "bierctl/pcapng.h"
#include "io/file_descriptor.h"

namespace bierd::bierctl {
namespace {

Bytes from_hex(const std::string& text) {
    Bytes bytes(text.size() / 2);
    for (size_t at = 0; at < bytes.size(); ++at)
        std::from_chars(&text[2 * at], &text[2 * at] + 2, bytes[at], 16);
    return bytes;
}

}  // namespace

// Each packet is flushed as it comes, so the file is whole however this ends.
int capture_packets(const Client& client, const CaptureOptions& options) {
    std::ofstream file;
    std::ostream& out = options.file == "-" ? std::cout : file;
    std::optional<PcapngWriter> writer;
    const auto result =
        client.ask({{"command", "capture"},
                    {"count", options.count},
                    {"seconds", options.seconds},
                    {"interface", options.interface}},
                   [&](const control::Json& line) {
                       if (writer) {
                           writer->add(line.at("interface"), line.at("nanoseconds"), line.at("outgoing"),
                                       line.at("length"), from_hex(line.at("frame")));
                           return out.good();
                       }
                       // Only now that bierd has agreed is an older file overwritten.
                       if (options.file != "-") file.open(options.file, std::ios::binary);
                       writer.emplace(out);
                       if (out)
                           fmt::print(stderr, "Capturing up to {} packets, for up to {} s.\n", options.count,
                                      options.seconds);
                       return out.good();
                   });
    if (writer && !out) return report_failure(io::system_failure("write " + options.file).error());
    if (!result) return report_failure(result.error());
    fmt::print(stderr, "{} packets captured, {} missed.\n", result->at("captured").dump(),
               result->at("missed").dump());
    return 0;
}

}  // namespace bierd::bierctl
