"""The forms in which a report is written. Each module has `render(report) -> str`."""
