"""What one server will take on. These are tighter than the library's, since requests share a machine."""

from dataclasses import dataclass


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
