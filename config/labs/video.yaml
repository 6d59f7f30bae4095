# Video from a studio to two screens, with nothing configured but the edge interfaces.
#
#   bierlab up config/labs/video.yaml
#   bierlab exec video lobby -- ffmpeg -i udp://239.1.1.1:5004 -c copy -t 10 lobby.ts &
#   bierlab exec video office -- ffmpeg -i udp://239.1.1.1:5004 -c copy -t 10 office.ts &
#   bierlab exec video studio -- ffmpeg -re -f lavfi -i testsrc=duration=15:size=640x360:rate=25 \
#       -c:v mpeg2video -f mpegts 'udp://239.1.1.1:5004?ttl=16&pkt_size=1316'
#   bierlab down video
name: video
underlay: ospfv2

nodes:
  studio: {kind: host}
  ingress: {bfr-id: 1}
  core: {}
  west: {bfr-id: 2}
  east: {bfr-id: 3}
  lobby: {kind: host}
  office: {kind: host}

links:
  - [studio, ingress]
  - [ingress, core]
  - [core, west]
  - [core, east]
  - [west, lobby]
  - [east, office]
