"""The temperature of the film, and of the two surfaces that cool it."""
