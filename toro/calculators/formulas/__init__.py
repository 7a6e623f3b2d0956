"""The four papers' formulas that nothing but the calculators uses."""
