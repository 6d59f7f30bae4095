# The example of RFC 9793 §6. BFR2 puts its own Nexthop and label into the routes of the three BFERs. The
# non-BFR passes them on unchanged, so BFR1 sends one copy through a tunnel, and BFR2 makes three of it.
name: bgp-non-bfr
underlay: bgp
nodes:
  bfr1: {bfr-id: 4}
  legacy: {kind: bird}
  bfr2: {}
  bfer1: {bfr-id: 1}
  bfer2: {bfr-id: 2}
  bfer3: {bfr-id: 3}
  camera: {kind: host}
  screen1: {kind: host}
  screen2: {kind: host}
  screen3: {kind: host}
links:
  - [bfr1, legacy]
  - [legacy, bfr2]
  - [bfr2, bfer1]
  - [bfr2, bfer2]
  - [bfr2, bfer3]
  - [camera, bfr1]
  - [bfer1, screen1]
  - [bfer2, screen2]
  - [bfer3, screen3]
