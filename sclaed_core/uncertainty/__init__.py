"""Sets of scenarios, and seeded error models."""
