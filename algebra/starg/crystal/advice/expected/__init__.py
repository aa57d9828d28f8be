"""What a structure says about its own stiffness, from a fit to public DFT tensors."""
