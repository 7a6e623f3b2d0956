"""Fatigue: the criteria, the life laws and residual stress."""
