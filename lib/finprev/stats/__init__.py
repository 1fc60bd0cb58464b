"""Estimators, intervals, the sampling law and planning: numbers in, numbers out."""
