#include "fuzz/ospf_decoders.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    using namespace bierd;
    ospf::fuzz_decoders(bier::Protocol::ospfv3, {.address_family = Family::ipv6}, {data, size});
    ospf::fuzz_decoders(bier::Protocol::ospfv3, {.address_family = Family::ipv4, .full_extended_lsas = true},
                        {data, size});
    return 0;
}
