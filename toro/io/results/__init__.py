"""Results as files: their layout, and how they are written and read back."""
