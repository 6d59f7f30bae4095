bierd_fuzzer(igmp bierd_edge)
