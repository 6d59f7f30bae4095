bierd_fuzzer(control bierd_control)
