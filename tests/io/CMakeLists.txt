bierd_test(io bierd_io)
