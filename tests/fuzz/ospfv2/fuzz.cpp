#include "fuzz/ospf_decoders.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    bierd::ospf::fuzz_decoders(bierd::bier::Protocol::ospfv2, {}, {data, size});
    return 0;
}
