"""The runner: plan, cache, execute."""
