bierd_library(services bierd_io bierd_underlay)
foreach(engine static ospf isis bgp bfd edge oam)
    target_link_libraries(bierd_services PUBLIC $<TARGET_NAME_IF_EXISTS:bierd_${engine}>)
endforeach()
