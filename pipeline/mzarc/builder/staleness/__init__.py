"""What is stale? What each task needed and made, and how that differs now."""
