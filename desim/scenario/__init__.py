"""What the user writes: schema, units, selectors, expressions and error messages."""
