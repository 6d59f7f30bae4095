bierd_test(kernel bierd_kernel bierlab_lib)
