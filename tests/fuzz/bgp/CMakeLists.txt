bierd_fuzzer(bgp bierd_bgp)
