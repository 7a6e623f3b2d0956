"""The Python functions. Those that `toro/__init__.py` exports are public."""
