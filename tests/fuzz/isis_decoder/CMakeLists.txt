bierd_fuzzer(isis_decoder bierd_isis)
