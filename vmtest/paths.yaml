# 'general' imposes, which is always done in TC, and 'fast' replicates in XDP. A veth sends XDP frames only to a peer
# that runs XDP, so all routers need the mode. An emulated machine needs the slower hellos.
name: paths
hello-interval: 2
config: {dataplane: {mode: xdp}}

nodes:
  source: {kind: host}
  general: {bfr-id: 1}
  fast: {}
  left: {bfr-id: 2}
  right: {bfr-id: 3}
  left-host: {kind: host}
  right-host: {kind: host}

links:
  - [source, general]
  - [general, fast]
  - [fast, left]
  - [fast, right]
  - [left, left-host]
  - [right, right-host]
