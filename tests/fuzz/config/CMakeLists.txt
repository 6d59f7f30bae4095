bierd_fuzzer(config bierd_config)
