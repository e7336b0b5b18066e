"""The reader for browsers: a JavaScript library over the core, and a static site that is built on it."""
