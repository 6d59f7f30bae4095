// The input is one PDU. Whatever decodes must come out the same after it has been encoded again.
#include <algorithm>
#include <cstdlib>

#include "isis/observe.h"
#include "isis/restart.h"
#include "isis/wire/authentication.h"
#include "isis/wire/prefix_sub_tlvs.h"
#include "isis/wire/snp.h"

using namespace bierd;
using namespace bierd::isis;

namespace {

constexpr bier::CodePoints code_points = bier::default_code_points(bier::Protocol::isis);

void check_hello(const Pdu& pdu) {
    const auto hello = decode_hello(pdu);
    if (!hello) return;
    const Bytes again = encode_hello(*hello, {});
    const Hello second = decode_hello(parse_pdu(again).value()).value();
    if (second.traits != hello->traits || second.heard != hello->heard) std::abort();
}

void check_leaks(const Pdu& pdu) {
    std::vector<Error> faults;
    for (IpReach reach : decode_content(pdu, code_points, faults).prefixes) {
        reach.sub_tlvs = readvertised_sub_tlvs(reach);
        TlvPacker tlvs;
        tlvs.add(to_item(reach));
        const Bytes lsp = encode_lsp(Level::two, {}, tlvs.view(), {});
        const IpReach leaked = decode_content(parse_pdu(lsp).value(), code_points, faults).prefixes.at(0);
        if (leaked.prefix != reach.prefix || leaked.advertisements != reach.advertisements) std::abort();
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    const ByteView input(data, std::min<size_t>(size, 9000));
    Tally rejected;
    announcements_in(input, code_points, rejected);
    decode_memory({1}, input);

    const auto pdu = parse_pdu(input);
    if (!pdu) return 0;
    std::ignore = authenticate(*pdu, {{0, Hash::md5, {{'k'}}}, {7, Hash::sha256, {{'k'}}}});
    if (pdu->is_hello()) {
        check_hello(*pdu);
    } else if (pdu->kind == PduKind::lsp) {
        check_leaks(*pdu);
    } else {
        std::ignore = decode_snp(*pdu);
    }
    return 0;
}
