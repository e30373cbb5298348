"""SAM's stages: each adapts the arithmetic of the package above to the runner."""
