bierd_test(rib bierd_rib)
