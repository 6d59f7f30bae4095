bierd_program(bierctl bierd_control bierd_io $<TARGET_NAME_IF_EXISTS:bierd_capture>)
