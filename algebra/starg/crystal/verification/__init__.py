"""A second route to every figure of a result. It shares no arithmetic with the correction."""
