#include "bierctl/pcapng.h"

namespace bierd::bierctl {
namespace {

constexpr uint32_t section_header_block = 0x0a0d0d0a;
constexpr uint32_t interface_block = 1;
constexpr uint32_t enhanced_packet_block = 6;
constexpr uint32_t byte_order_magic = 0x1a2b3c4d;
constexpr uint16_t link_type_ethernet = 1;
constexpr uint16_t option_interface_name = 2;
constexpr uint16_t option_time_resolution = 9;
constexpr uint16_t option_packet_flags = 2;
constexpr uint32_t end_of_options = 0;

}  // namespace

PcapngWriter::PcapngWriter(std::ostream& out) : out_(out) {
    write_block(section_header_block, Writer().u32(byte_order_magic).u16(1).u16(0).u64(UINT64_MAX));
    // libpcap refuses a file without an interface, even if it has no packets.
    number_of("any");
}

uint32_t PcapngWriter::number_of(const std::string& interface) {
    const auto [entry, is_new] = interfaces_.try_emplace(interface, interfaces_.size());
    if (is_new) {
        Writer body;
        body.u16(link_type_ethernet).u16(0).u32(0);
        body.u16(option_interface_name).u16(interface.size()).bytes(bytes_of(interface)).pad_to(4);
        body.u16(option_time_resolution).u16(1).u8(9).pad_to(4).u32(end_of_options);
        write_block(interface_block, body);
    }
    return entry->second;
}

void PcapngWriter::add(const std::string& interface, uint64_t nanoseconds, bool outgoing, uint32_t length,
                       ByteView frame) {
    Writer body;
    body.u32(number_of(interface)).u64(nanoseconds).u32(frame.size()).u32(length).bytes(frame).pad_to(4);
    body.u16(option_packet_flags).u16(4).u32(outgoing ? 2 : 1).u32(end_of_options);
    write_block(enhanced_packet_block, body);
}

void PcapngWriter::write_block(uint32_t type, const Writer& body) {
    const uint32_t length = body.size() + 12;
    Writer block;
    block.u32(type).u32(length).bytes(body.view()).u32(length);
    out_.write(reinterpret_cast<const char*>(block.view().data()), length).flush();
}

}  // namespace bierd::bierctl
