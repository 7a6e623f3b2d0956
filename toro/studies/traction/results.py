"""The results of a whole traction curve. Its points have those of a run."""

from toro.quantities import Quantity
from toro.units import N_M, PER_CENT

ISOTHERMAL = "isothermal_traction_coefficient"  # with heat, a column of the disk's coefficient without it
CURVE_RESULTS = {
    "peak_traction_coefficient": Quantity("Peak traction coefficient"),
    "peak_slide_roll_ratio": Quantity("Peak slide-roll ratio", PER_CENT),
    "max_torque_nm": Quantity("Max torque", N_M),
}
