"""SAM's stages: each plans its tasks, calls the method and yields products."""
