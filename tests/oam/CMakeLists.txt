bierd_test(oam bierd_oam)
