"""A run is a stream of solved steps, which fold into a summary, lives and warnings."""
