"""The simulator beside what can be worked out exactly."""
