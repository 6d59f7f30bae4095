bierd_fuzzer(mld bierd_edge)
