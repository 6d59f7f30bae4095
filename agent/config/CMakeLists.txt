bierd_library(config bierd_yaml bierd_underlay)
foreach(engine static ospf isis bgp edge)
    target_link_libraries(bierd_config PUBLIC $<TARGET_NAME_IF_EXISTS:bierd_${engine}>)
endforeach()
