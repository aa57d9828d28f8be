"""Tensors as programs print them and as people type them."""
