"""From an image to readings. Follow it in this order: api, survey, symbols, steps, verdict, attempt."""
