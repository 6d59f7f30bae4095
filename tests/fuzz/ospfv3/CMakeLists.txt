bierd_fuzzer(ospfv3 bierd_ospf)
