"""The Reynolds equation with the surfaces' deflection and the load balance, steady and in time."""
