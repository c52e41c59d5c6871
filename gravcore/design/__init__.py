"""Where to put stations, and what they will miss."""
