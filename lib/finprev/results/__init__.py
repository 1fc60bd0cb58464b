"""Validated rounds in, typed results out."""
