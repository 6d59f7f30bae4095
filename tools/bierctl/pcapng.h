// Writes pcapng, which libpcap reads but cannot write. Big-endian, as the format allows.
#pragma once

#include <map>
#include <ostream>
#include <string>

#include "base/bytes.h"

namespace bierd::bierctl {

class PcapngWriter {
public:
    explicit PcapngWriter(std::ostream& out);

    void add(const std::string& interface, uint64_t nanoseconds, bool outgoing, uint32_t length,
             ByteView frame);

private:
    uint32_t number_of(const std::string& interface);
    void write_block(uint32_t type, const Writer& body);

    std::ostream& out_;
    std::map<std::string, uint32_t> interfaces_;
};

}  // namespace bierd::bierctl
