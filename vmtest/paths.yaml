# One router sends in TC, and the next replicates in XDP. An emulated machine needs the slower hellos.
name: paths
hello-interval: 2

nodes:
  source: {kind: host}
  general: {bfr-id: 1, config: {dataplane: {mode: tc}}}
  fast: {config: {dataplane: {mode: xdp}}}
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
