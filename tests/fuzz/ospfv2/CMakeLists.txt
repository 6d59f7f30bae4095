bierd_fuzzer(ospfv2 bierd_ospf)
