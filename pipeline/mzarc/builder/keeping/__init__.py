"""What stays as it was released? The products whose raw data are not at hand."""
