"""What is delivered? The build against the last release, and the release itself."""
