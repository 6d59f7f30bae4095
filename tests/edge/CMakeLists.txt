bierd_test(edge bierd_edge bierd_config)
