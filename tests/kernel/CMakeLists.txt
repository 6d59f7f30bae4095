bierd_test(kernel bierd_kernel bierd_rib bierlab_lib)
