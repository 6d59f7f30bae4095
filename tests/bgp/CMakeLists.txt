bierd_test(bgp bierd_bgp bierd_compiler bierd_config)
