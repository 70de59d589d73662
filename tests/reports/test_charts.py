"""No setting of Matplotlib's, lacking font or faulty chart may cost a result."""

import base64
import re
import warnings

import matplotlib
import pytest
from matplotlib.font_manager import fontManager
from support import example, run, strict

import wearout
from wearout.reports.core import drawing, fonts
from wearout.reports.core.folder import study_files

SEAL = wearout.example_path("pump-seal")


def charts_in(folder):
    found = re.findall(r"base64,([^\"]+)", (folder / "report.html").read_text("utf-8"))
    return [base64.b64decode(chart).decode() for chart in found]


@pytest.mark.parametrize("backend", ["no-such-backend", "module://not_installed"])
def test_a_users_settings_lose_nothing(backend, folder):
    (folder / "matplotlibrc").write_text("text.usetex: True\n")
    done = run("solve", SEAL, "--no-check", "--out", "out", MPLBACKEND=backend, PATH="")
    assert strict((folder / "out/result.json").read_text())["status"] == "optimal"
    assert charts_in(folder / "out")
    assert "warning" not in done.stderr


def test_a_setting_that_breaks_a_chart_gives_way_to_the_default():
    plot = wearout.Plot("Line", lambda axes: axes.plot([0, 1]))
    with matplotlib.rc_context({"savefig.bbox": "tight", "savefig.pad_inches": 1e9}):
        assert drawing.image_or_none(plot, "png").startswith(b"\x89PNG")


def test_a_backend_that_cannot_be_loaded_still_gives_a_figure(monkeypatch):
    def no_backend():
        raise ImportError("no Qt")

    monkeypatch.setattr("matplotlib.pyplot.figure", no_backend)
    with pytest.warns(wearout.WearoutWarning, match="no Qt"):
        assert wearout.solve(example("pump-seal"), check=False).plot().axes


def test_a_faulty_chart_is_left_out_with_a_warning(folder, monkeypatch):
    plots = [wearout.Plot("Faulty", lambda axes: 1 / 0), wearout.Plot("Sound", lambda axes: axes.plot([0, 1]))]
    monkeypatch.setattr("wearout.reports.core.views._views", {})
    wearout.register_view("age-replacement", lambda *_: wearout.Page("Headline", plots=plots))
    result = wearout.solve(example("pump-seal"), check=False)
    with pytest.warns(wearout.WearoutWarning, match="'Faulty' could not be drawn"):
        result.save("out")
        study = study_files(folder, {"sweep": result.tables["runs"]}, {plot.title: plot for plot in plots}, {})
    assert wearout.load_result("out/result.json").objective == result.objective
    assert len(charts_in(folder / "out")) == 1
    assert "“Faulty” could not be drawn" in (folder / "out/report.html").read_text("utf-8")
    assert {path.name for path in study} == {"sweep.csv", "sweep.json", "Sound.png"}


@pytest.fixture
def only_matplotlibs_fonts(monkeypatch):
    own = [font for font in fontManager.ttflist if font.fname.startswith(matplotlib.get_data_path())]
    monkeypatch.setattr(fontManager, "ttflist", own)
    monkeypatch.setattr(fonts, "_fonts_for", fonts._fonts_for.__wrapped__)


def test_chinese_without_a_font_is_left_to_the_browser_with_a_warning(only_matplotlibs_fonts, folder):
    result = wearout.solve(example("pump-seal", time_unit="小时"), check=False)
    with pytest.warns(wearout.WearoutWarning, match="'小时'.*browser"):
        result.save("out")
    assert re.search("<text [^>]*>[^<]*小时", charts_in(folder / "out")[0])
    with pytest.warns(wearout.WearoutWarning, match="empty boxes"):
        drawing.image(result.page.plots[0], "png")


def test_an_installed_font_is_found_for_what_the_usual_one_lacks(only_matplotlibs_fonts):
    plot = wearout.Plot("\N{CIRCLED LATIN CAPITAL LETTER A}", lambda axes: None)  # STIX has it, and DejaVu Sans not
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        drawing.interactive_figure([plot]).canvas.draw()
