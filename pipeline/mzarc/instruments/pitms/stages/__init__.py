"""One stage a file: plan, fetch, call the method, yield products."""
