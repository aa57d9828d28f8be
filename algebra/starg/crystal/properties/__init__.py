"""What follows from a corrected tensor."""
