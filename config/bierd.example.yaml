# A BIER router with two links to other routers, and one to sources and receivers.
# `bierd --check` validates this file, and `bierctl reload` applies changes in place.

router-id: 192.0.2.1

sub-domains:
  - id: 0
    bfr-prefix: 192.0.2.1/32     # a host address of this router: ip address add 192.0.2.1/32 dev lo
    bfr-id: 1                    # unique in the sub-domain; a router with no edge needs none
    underlay: ospfv2             # ospfv2 | ospfv3 | isis | bgp | static
    encapsulations:              # the first is used for packets that enter here
      - {type: mpls, bsl: 256, max-si: 15}    # sets 0 to 15 hold the BFR-ids up to 4096
    # - {type: non-mpls, bsl: 256, max-si: 15, first-id: 1}

# BIER packets are accepted on the interfaces that are not passive. Their MTU must be at least 44 more than that
# of the edge, and 96 more where a router without BIER is tunnelled through.
ospfv2:
  interfaces:
    lo: {passive: true}
    eth1: {network: point-to-point, cost: 10}
    eth2:
      network: point-to-point
      # bfd: {interval: 50, multiplier: 3}

# Hosts here join by IGMP and MLD, and may send to any group.
edge:
  interfaces: [eth0]
  # flows:                       # egress routers that get a flow whether or not anyone joins
  #   - {group: 232.1.1.1, source: 203.0.113.10, to: [2, 5-9]}
  # receivers:                   # interfaces that get a group whether or not anyone joins
  #   - {group: 239.1.1.1, interface: eth0}

dataplane:
  mode: auto                     # XDP wherever it is sure to deliver, and TC for the rest

# metrics:
#   listen: 127.0.0.1:9793
