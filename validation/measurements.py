"""Films that Mourier and others and that Ploss measured, read from the folder that TORO_TEST_DATA names."""

import numpy as np

SMOOTH = "ssr0_exp_1"
# The frames of the sliding dimple, by where Hansen and others put its centre.
SLIDING = {-72e-6: "ssr-05_exp_2", -42e-6: "ssr-05_exp_3", -10e-6: "ssr-05_exp_4"}
RANGE_END = 340e-9  # a thicker film was beyond the interferometer's range


def profile_file(folder, frame):
    return folder / "mourier2006" / f"mourier_{frame}.csv"


def film_against_speed_file(folder):
    return folder / "rig-exports" / "demo_2.txt"


def files(folder):
    return [
        *(profile_file(folder, frame) for frame in (SMOOTH, *SLIDING.values())),
        film_against_speed_file(folder),
    ]


def profile(folder, frame):
    """Return positions along the centre line, and the film there."""
    x, film = np.loadtxt(profile_file(folder, frame), delimiter=",", skiprows=1).T
    return x * 1e-6, film * 1e-9
