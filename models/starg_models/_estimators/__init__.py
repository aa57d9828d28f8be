"""Estimators on signals over a finite group. They know no crystal."""
