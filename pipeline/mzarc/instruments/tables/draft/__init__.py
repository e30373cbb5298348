"""What `init --from` does: from files to declarations."""
