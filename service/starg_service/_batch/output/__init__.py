"""Answers → the journal, the checkpoint and the finished file."""
