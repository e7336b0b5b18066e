"""From points to counts: frames are sent, received and scored, in batches on workers."""
