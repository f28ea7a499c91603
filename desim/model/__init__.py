"""A scenario resolved into an immutable model, and the arithmetic that every engine shares."""
