"""The projection and the repair, on any device."""
