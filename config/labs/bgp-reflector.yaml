# One AS without an IGP. The hub reflects the routes of its clients, and is their next hop for unicast and BIER.
name: bgp-reflector
underlay: bgp
family: ipv6
nodes:
  hub: {as: 65000, reflector: true}
  north: {bfr-id: 1, as: 65000}
  east: {bfr-id: 2, as: 65000}
  west: {bfr-id: 3, as: 65000}
  camera: {kind: host}
  screen1: {kind: host}
  screen2: {kind: host}
links:
  - [hub, north]
  - [hub, east]
  - [hub, west]
  - [camera, north]
  - [east, screen1]
  - [west, screen2]
