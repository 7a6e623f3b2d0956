"""Fit keys of a case to measured traction or film."""
