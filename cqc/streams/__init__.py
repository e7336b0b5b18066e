"""A file as an endless run of pictures, and back (docs/reference/stream-format.md).

Sending runs file -> envelope -> blocks -> packets -> pictures, and receiving runs the other way.
"""
