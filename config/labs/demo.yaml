# A camera, three screens and six routers, one of which does not speak BIER. tools/demo runs this lab.
name: demo
underlay: ospfv2

nodes:
  camera: {kind: host}
  ingress: {bfr-id: 1}
  core: {}
  legacy: {kind: frr}
  north: {bfr-id: 2}
  east: {bfr-id: 3}
  south: {bfr-id: 4}
  lobby: {kind: host}
  studio: {kind: host}
  office: {kind: host}

links:
  - [camera, ingress]
  - [ingress, core]
  - [core, north]
  - [core, legacy]
  - [legacy, east]
  - [east, south]
  - {between: [north, south], cost: 50}   # a way round, for when a link is cut
  - [north, lobby]
  - [east, studio]
  - [south, office]
