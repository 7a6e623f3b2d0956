"""A case solved at many points, into a folder from which the work can continue."""
