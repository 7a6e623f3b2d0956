"""Print a SYNTHETIC log of a 350 N m variator over 50 minutes: python make_cycle.py [ROWS] > cycle.csv

The engine's torque and speed follow a wandering pedal, and the ratio follows the road speed. There are stops,
overrun, and an oil that warms up. More rows sample the same cycle more finely.
"""

import sys

import numpy as np

SECONDS, FULL_TORQUE = 3000, 350


def drift(time, seed, step):
    """Return a signal between 0 and 1 that glides to a new random value every ``step`` seconds."""
    knots = np.random.default_rng(seed).random(SECONDS // step + 2)
    before, share = np.divmod(time / step, 1)
    first, second = knots[before.astype(int)], knots[before.astype(int) + 1]
    return first + (second - first) * (1 - np.cos(np.pi * share)) / 2


def cycle(rows):
    time = np.arange(rows) * SECONDS / rows
    pedal = 0.7 * drift(time, 1, 17) + 0.3 * drift(time, 2, 110)
    moving = time % 600 >= 30
    ratio = 0.5 * 4 ** drift(time, 3, 70)
    torque = np.minimum(FULL_TORQUE * (1.45 * pedal - 0.2), FULL_TORQUE) * moving
    speed = (1300 + 2200 * pedal + 500 * drift(time, 4, 45)) * moving
    temperature = 106 + 8 * drift(time, 5, 300) - 30 * np.exp(-time / 300)
    return np.column_stack([time, ratio, speed, torque + 0.0, temperature])


if __name__ == "__main__":
    print("# SYNTHETIC: made by make_cycle.py, and no record of any vehicle.")
    print("time_s,speed_ratio,disk_speed_rpm,torque_nm,temperature_c")
    np.savetxt(sys.stdout, cycle(int(sys.argv[1]) if sys.argv[1:] else 3000), fmt="%.10g,%.3f,%.0f,%.1f,%.1f")
