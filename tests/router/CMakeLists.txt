bierd_test(router test_world)
