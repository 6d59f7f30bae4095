bierd_test(lab bierlab_lib)
