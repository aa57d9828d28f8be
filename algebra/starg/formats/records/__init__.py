"""Bytes → text and JSON: gzip, encodings, JSON Lines and chunks."""
