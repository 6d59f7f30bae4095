bierd_fuzzer(oam bierd_oam)
