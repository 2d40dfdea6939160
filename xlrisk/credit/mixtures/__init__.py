"""Default rates and default counts among obligors alike, and their estimation."""
