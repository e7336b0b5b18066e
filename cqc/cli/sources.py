"""What `cqc watch` and `cqc receive` read from."""

from cqc.cli.stdio import frame_source

__all__ = ["frame_source"]
