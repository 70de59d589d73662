"""Results survive a closed pipe, a reused folder and a full disk."""

import os
import subprocess
import sys

import pytest
from support import COMMAND, run

import wearout

BREAKER = str(wearout.example_path("air-breaker"))
SEAL = str(wearout.example_path("pump-seal"))
posix_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's pipes, limits and devices")


@posix_only
@pytest.mark.parametrize(
    ("arguments", "saved"),
    [(["solve", SEAL], "result.json"), (["sweep", SEAL, "--vary", "failure_cost=3000,4000"], "sweep.csv")],
)
def test_a_closed_pipe_loses_nothing(arguments, saved, folder):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, *arguments, "--no-check", "--out", "out"], stdout=writing, stderr=-1, text=True)
    os.close(writing)
    assert (folder / "out" / saved).exists()
    assert "Traceback" not in done.stderr


def test_a_reused_folder_loses_only_the_tables_that_wearout_wrote(folder):
    wearout.solve(wearout.load(BREAKER), check=False).save("out")
    (folder / "out/notes.csv").write_text("mine\n")
    (folder / "out/tree.csv").write_text("species,height\n")
    wearout.solve(wearout.load(SEAL), check=False).save("out")
    assert {path.name for path in folder.glob("out/*.csv")} == {"curve.csv", "runs.csv", "notes.csv", "tree.csv"}


def test_an_earlier_table_that_is_now_an_input_stays(folder):
    first = wearout.HazardFit(data={"age": [1, 2, 3, 4], "hazard": [1, 1, 2, 3]})
    wearout.solve(first, check=False).save("out")
    (folder / "fit.toml").write_text(
        'kind = "lifetime-fit"\ndata = { file = "out/fitted.csv", columns = { time = "age" } }'
    )
    run("solve", "fit.toml", "--no-check", "--out", "out")
    assert (folder / "out/fitted.csv").exists()


@posix_only
def test_a_full_disk_is_one_plain_error_and_the_answer_is_still_shown(folder):
    import resource

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    command = [*COMMAND, "solve", BREAKER, "--no-check", "--out", "out"]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=little_room)
    assert done.returncode == 2
    assert "192.788" in done.stdout
    assert "free some space" in done.stderr
    assert "Traceback" not in done.stderr
    assert list(folder.glob("out/*")) == []


@posix_only
def test_a_workbook_that_does_not_fit_leaves_no_traceback(folder):
    script = """
import resource, pathlib, wearout
from wearout.reports.core.sheets import write_workbook
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
try:
    write_workbook(pathlib.Path("x.xlsx"), {"a": wearout.Rows(x=[1]), "b": wearout.Rows(x=list(range(20_000)))}, {})
except OSError:
    print("full")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("full\n", "")


@posix_only
def test_output_to_a_full_disk():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, "schema", "fleet"], stdout=full, stderr=-1, text=True)
    assert done.returncode == 2
    assert done.stderr.splitlines() == [
        "error: the output: cannot be written (No space left on device); free some space, or choose another place"
    ]
