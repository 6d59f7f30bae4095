bierd_test(ospf bierd_ospf bierd_config test_simulator)
