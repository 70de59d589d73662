"""Draws the manual's pictures from its own examples. Run: make pictures"""

import re
import tempfile
from pathlib import Path

import wearout
from wearout.models.core.kinds import BUILT_IN
from wearout.reports.core.drawing import image

FOLDER = Path(__file__).parent
FIRST_EXAMPLE = re.compile(r"^```toml\n(.*?)^```|^wearout examples (\S+)", re.MULTILINE | re.DOTALL)
PLOT_POSITIONS = {"fleet": 1}  # among the report's plots; the first unless given


def first_example(kind: str) -> wearout.Problem:
    found = FIRST_EXAMPLE.search((FOLDER.parent / "kinds" / f"{kind}.md").read_text("utf-8"))
    text, name = found.groups()
    if name:
        return wearout.load(wearout.example_path(name))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "example.toml")
        path.write_text(text, "utf-8")
        return wearout.load(path)


def main() -> None:
    problems = {kind: (first_example(kind), PLOT_POSITIONS.get(kind, 0)) for kind in BUILT_IN}
    problems["transformers"] = (wearout.load(wearout.example_path("transformers")), PLOT_POSITIONS["fleet"])
    problems["water-mains-plan"] = (wearout.load(wearout.example_path("water-mains-plan")), PLOT_POSITIONS["fleet"])
    for name, (problem, position) in problems.items():
        (FOLDER / f"{name}.png").write_bytes(image(wearout.solve(problem).page.plots[position], "png"))


if __name__ == "__main__":
    main()
