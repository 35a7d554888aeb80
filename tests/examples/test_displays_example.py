import runpy
from pathlib import Path

from matplotlib.image import imread


def test_it_writes_its_picture(tmp_path):
    script = runpy.run_path(str(Path(__file__).parents[2] / "examples/displays.py"))
    script["main"](["--out", str(tmp_path)])
    assert imread(tmp_path / "displays.png").std() > 0.05
