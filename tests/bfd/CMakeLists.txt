bierd_test(bfd bierd_bfd)
