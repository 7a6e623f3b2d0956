"""With this folder on PYTHONPATH, every Python process has the toys, and so toro's workers have them too."""

import toys  # noqa: F401
