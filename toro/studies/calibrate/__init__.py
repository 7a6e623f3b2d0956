"""`toro calibrate`: the life law that fits some tested lives, and its bounds."""
