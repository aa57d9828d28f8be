"""Each program's output."""
