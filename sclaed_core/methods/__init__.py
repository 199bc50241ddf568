"""One file for each dispatch method, what they share, and the table of them."""
