"""Outside formats, read into plain tables."""
