"""Physical crystal tensors, and the ⋆G tensor algebra under them."""
