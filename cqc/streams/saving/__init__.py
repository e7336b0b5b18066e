"""A stream as a file: an animation, a video, a web page that plays it, or pages to print."""
