# BIER across both levels of IS-IS, with a router that lacks BIER in each. The border router leaks the
# BFR-prefixes both ways, with their BIER information.
name: isis-levels
underlay: isis

nodes:
  camera: {kind: host}
  west: {bfr-id: 1, config: {isis: {level: 1}}}
  inner:
    kind: frr
    native-config: |
      router isis lab
       is-type level-1
  border: {config: {isis: {level: 1-2}}}
  backbone: {kind: frr}
  east: {bfr-id: 2, config: {isis: {net: 49.0002.0000.0000.0006.00}}}
  screen: {kind: host}

links:
  - [camera, west]
  - [west, inner]
  - [inner, border]
  - [border, backbone]
  - [backbone, east]
  - [east, screen]
