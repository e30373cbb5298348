"""Raw files and the team's own tables, to arrays and rows."""
