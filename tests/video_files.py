"""Real video files and a stand-in camera, for the tests."""

import struct
import time

import av
import numpy as np

CODECS = {".mp4": "libx264", ".mov": "libx265", ".webm": "libvpx-vp9", ".avi": "mjpeg", ".mkv": "libx264"}
FAST = {
    "libx264": {"preset": "ultrafast"},
    # With B-frames, x265 gives a very short film random decoding times, which the muxer may refuse.
    "libx265": {"preset": "ultrafast", "x265-params": "log-level=none:bframes=0"},
    "libvpx-vp9": {"deadline": "realtime", "crf": "20"},
    "mjpeg": {},
}


def write_video(path, frames, fps=30, rotation=0, mirrored=False, **container_options):
    """`rotation` is the anticlockwise turn, in degrees, that a player is to make before it mirrors."""
    codec = CODECS[path.suffix]
    with av.open(path, "w", options=container_options) as container:
        track = container.add_stream(codec, fps, FAST[codec])
        track.height, track.width = frames[0].shape[:2]
        track.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
        for frame in frames:
            container.mux(track.encode(av.VideoFrame.from_ndarray(np.ascontiguousarray(frame), "rgb24")))
        container.mux(track.encode())
    if rotation or mirrored:
        _set_display_matrix(path, rotation, mirrored)
    return path


def _set_display_matrix(mp4, rotation, mirrored):
    """In the track's header, since the oldest PyAV that we allow cannot write one."""
    cos, sin = (round(65536 * each(np.radians(rotation))) for each in (np.cos, np.sin))
    across, content = -1 if mirrored else 1, bytearray(mp4.read_bytes())
    struct.pack_into(">5i", content, content.rindex(b"tkhd") + 44, across * cos, -sin, 0, across * sin, cos)
    mp4.write_bytes(content)


def on_wall(*pictures, height=160, width=320):
    """The pictures side by side, from the top left of a white frame."""
    frame, left = np.full((height, width, 3), 255, np.uint8), 0
    for picture in pictures:
        frame[: len(picture), left : left + picture.shape[1]] = picture
        left += picture.shape[1]
    return frame


class StandInCamera:
    """In place of `cv2.VideoCapture`. It is unplugged when its RGB frames run out; None is a failed read."""

    def __init__(self, frames, opens=True):
        self.frames, self.opens = iter(frames), opens
        self.reads, self.is_released = 0, False

    def plug_in(self, monkeypatch):
        monkeypatch.setattr("cv2.VideoCapture", lambda number: self)
        monkeypatch.setattr("cqc.images.camera._RETRY_SECONDS", 0)
        monkeypatch.setattr("cqc.images.camera._PROMPT_SECONDS", 0)
        return self

    def isOpened(self):
        return self.opens

    def set(self, setting, value):
        return True

    def read(self):
        time.sleep(0.002)
        frame = next(self.frames, None)
        self.reads += frame is not None
        return (False, None) if frame is None else (True, frame[..., ::-1].copy())

    def release(self):
        self.is_released = True
