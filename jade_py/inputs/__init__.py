"""Case files and CSV data, read into a checked `Case`."""
