bierd_fuzzer(isis_engine bierd_isis)
