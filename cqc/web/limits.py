"""What one server will take on. These are tighter than the library's, since requests share a machine."""

from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class Limits:
    body_bytes: int = 32_000_000
    upload_seconds: float = 120
    pixels: int = 65_000_000
    """In one image or page. A 64 MP phone photo fits."""
    pages: int = 20
    total_pixels: int = 200_000_000
    working: int = 2
    """Requests that are worked on at once."""
    waiting: int = 8
    """Further requests that may be uploading or in line."""
    stream_bytes: int = 64_000_000
    """With the next two, in place of `body_bytes`, `pages` and `total_pixels` for a file that holds a stream.
    They admit any video or GIF that is made of `video_source_bytes`."""
    stream_frames: int = 3_000
    stream_pixels: int = 2_000_000_000
    video_source_bytes: int = 2_000_000
    """In a file that is to become a video or a GIF, which is about 20 times as large."""
    session_bytes: int = 400_000_000
    """In the packets of all transfers together."""
    tracked_pixels: int = 8_500_000
    """In the frames that one route's sessions keep between requests: four cameras at 1080p, or one at 4K."""
    session_seconds: float = 900
    """Without a request, until a session is forgotten. Photographing the next page may take a while."""

    def for_streams(self) -> "Limits":
        return replace(self, pages=self.stream_frames, total_pixels=self.stream_pixels)
