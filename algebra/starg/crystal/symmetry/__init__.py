"""A crystal's group, its IEEE axes, and the tensors that the group allows."""
