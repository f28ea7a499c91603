"""What the structure of a system says of its survival, with time left out."""
