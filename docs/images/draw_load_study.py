"""Save the first row of the load study's curves, as its report has them, for the README.

cases/parametric-study.sh
python docs/images/draw_load_study.py parametric-study/load
"""

import sys
from pathlib import Path

from matplotlib.transforms import Bbox

from toro.report import folder_page
from toro.report.charts import chart_style

with chart_style():
    figure = folder_page(Path(sys.argv[1])).sections["Curves"][0].figure
    figure.draw_without_rendering()
    row = Bbox.union([axes.get_tightbbox() for axes in figure.axes[:3]])
    inches = row.transformed(figure.dpi_scale_trans.inverted()).padded(0.06)
    figure.savefig(Path(__file__).with_name("load-study.png"), dpi=130, bbox_inches=inches)
