"""How is a task run? Planning, dispatch to the workers, and what a running task sees."""
