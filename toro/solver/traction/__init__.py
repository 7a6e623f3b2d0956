"""The shear stress in a solved film, and the forces and losses that it adds up to."""
