"""One file for each dispatch method, and what they share. Each takes a problem and gives a `Point`."""
