bierd_test(base bierd_base)
