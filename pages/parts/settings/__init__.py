"""One visitor's settings: the controls, the link that holds them, and the study that they describe."""
