"""Structures, a module a format."""
