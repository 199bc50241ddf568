"""Many runs at once: sweeps, worker processes, and the journal that resumes them."""
