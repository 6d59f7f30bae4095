bierd_test(config bierd_config bierd_control)
