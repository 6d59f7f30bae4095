bierd_test(edge bierd_edge bierd_fixed bierd_config)
