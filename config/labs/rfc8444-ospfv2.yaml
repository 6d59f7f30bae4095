# Figure 1 of RFC 8444 in OSPFv2: r2 and r3 are border routers, and pass BIER on from area to area.
name: rfc8444-v2
underlay: ospfv2

nodes:
  r1: {bfr-id: 1}
  r2: {bfr-id: 2}
  r3: {bfr-id: 3}
  r4: {bfr-id: 4}
  h1: {kind: host}
  h2: {kind: host}
  h3: {kind: host}
  h4: {kind: host}

links:
  - {between: [r1, r2], area: 1}
  - {between: [r2, r3], area: 0}
  - {between: [r3, r4], area: 2}
  - [h1, r1]
  - [h2, r2]
  - [h3, r3]
  - [h4, r4]
