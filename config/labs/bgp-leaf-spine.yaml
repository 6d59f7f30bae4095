# An EBGP fabric. Each leaf reaches the others through both spines, and the entropy of a flow picks one.
name: bgp-leaf-spine
underlay: bgp
nodes:
  spine1: {as: 65101}
  spine2: {as: 65102}
  leaf1: {bfr-id: 1, as: 4200000001}
  leaf2: {bfr-id: 2, as: 4200000002}
  leaf3: {bfr-id: 3, as: 4200000003}
  host1: {kind: host}
  host2: {kind: host}
  host3: {kind: host}
links:
  - [spine1, leaf1]
  - [spine1, leaf2]
  - [spine1, leaf3]
  - [spine2, leaf1]
  - [spine2, leaf2]
  - [spine2, leaf3]
  - [leaf1, host1]
  - [leaf2, host2]
  - [leaf3, host3]
