"""What `desim validate` prints and writes."""
