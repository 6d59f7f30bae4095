# BIER at the rim only. FRR and BIRD stand in a row, with three BFRs behind them, and the tunnels are IPv6.
name: mixed
underlay: ospfv3

nodes:
  source: {kind: host}
  ingress: {bfr-id: 1}
  frr: {kind: frr}
  bird: {kind: bird}
  north: {bfr-id: 2}
  east: {bfr-id: 3}
  south: {bfr-id: 4}
  lobby: {kind: host}
  studio: {kind: host}
  office: {kind: host}

links:
  - [source, ingress]
  - [ingress, frr]
  - [frr, bird]
  - [bird, north]
  - [bird, east]
  - [bird, south]
  - [north, lobby]
  - [east, studio]
  - [south, office]
