bierd_test(bier bierd_bier)
