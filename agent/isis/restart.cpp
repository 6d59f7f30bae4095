#include "isis/restart.h"

namespace bierd::isis {

Bytes encode_memory(SystemId system, const Circuits& circuits) {
    Writer out;
    system.write(out);
    for (const auto& [index, circuit] : circuits) {
        for (const Adjacency& adjacency : circuit.adjacencies()) {
            if (!adjacency.is_up()) continue;
            Hello hello = adjacency.hello;
            hello.padded_size = 0;
            const Bytes pdu = encode_hello(hello, {});
            const std::string& name = circuit.link().name;
            out.u8(name.size()).bytes(bytes_of(name)).u8(circuit.pseudonode());
            out.bytes(adjacency.mac.bytes).u16(pdu.size()).bytes(pdu);
        }
    }
    return out.take();
}

std::optional<Memory> decode_memory(SystemId system, ByteView bytes) {
    Reader in(bytes);
    if (SystemId::read(in) != system || !in.ok()) return std::nullopt;
    Memory memory;
    while (!in.empty()) {
        const ByteView name = in.bytes(in.u8());
        RememberedCircuit& circuit = memory[std::string(name.begin(), name.end())];
        circuit.pseudonode = in.u8();
        const MacAddress mac = MacAddress::read(in);
        const auto pdu = parse_pdu(in.bytes(in.u16()));
        if (!pdu || !pdu->is_hello()) return std::nullopt;
        auto hello = decode_hello(*pdu);
        if (!hello) return std::nullopt;
        circuit.neighbors.emplace_back(mac, std::move(*hello));
    }
    return memory;
}

}  // namespace bierd::isis
