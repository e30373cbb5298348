"""The little arithmetic that archiving a table needs."""
