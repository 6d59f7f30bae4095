"""ffmpeg streams across the video lab, unmodified at both ends."""

import shutil

import pytest

from harness import ROOT, run, wait_for

GROUP = "239.1.1.1"
FRAMES = 75


def frame_hashes(text):
    return [line.split(",")[-1].strip() for line in text.splitlines() if not line.startswith("#")]


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")
def test_the_video_arrives_whole_at_both_screens(make_lab, tmp_path):
    ffmpeg = ["ffmpeg", "-nostdin", "-loglevel", "error"]
    clip = tmp_path / "clip.ts"
    # A player ends a frame only when the next begins, so the clip is longer than what is compared.
    pattern = ["-f", "lavfi", "-i", "testsrc=size=320x180:rate=25", "-frames:v", FRAMES + 25]
    run(*ffmpeg, *pattern, "-c:v", "mpeg2video", "-q:v", "2", clip)
    to_hashes = ["-frames:v", FRAMES, "-f", "framemd5"]
    sent = frame_hashes(run(*ffmpeg, "-i", clip, *to_hashes, "-").stdout)
    assert len(set(sent)) == FRAMES

    lab = make_lab(ROOT / "config/labs/video.yaml")
    source = ["-analyzeduration", "500000", "-i", f"udp://{GROUP}:5004?buffer_size=2000000"]
    players = {
        name: lab[name].start(*ffmpeg, *source, *to_hashes, tmp_path / name) for name in ("lobby", "office")
    }

    def both_have_joined():
        rows = lab["ingress"].show("groups")["groups"]
        return {row["bfr-id"] for row in rows if row["group"] == GROUP} == {2, 3}

    wait_for(both_have_joined)
    address = f"udp://{GROUP}:5004?ttl=16&pkt_size=1316"
    lab["studio"].run(*ffmpeg, "-re", "-i", clip, "-c", "copy", "-f", "mpegts", address)

    for name, player in players.items():
        wait_for(lambda player=player: player.poll() is not None, f"the player on {name} to finish")
        assert frame_hashes((tmp_path / name).read_text()) == sent
