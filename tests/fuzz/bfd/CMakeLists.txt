bierd_fuzzer(bfd bierd_bfd)
