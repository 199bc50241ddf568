"""One interval: from a study to its dispatch, certificate, validation and warnings."""
