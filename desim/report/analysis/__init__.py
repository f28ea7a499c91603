"""What `desim analyze` prints and writes."""
