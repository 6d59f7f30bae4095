bierd_test(capture bierd_capture)
