"""A lubricant: its viscosity, density and rheology against pressure and temperature."""
