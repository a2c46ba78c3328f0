import subprocess
import sys

import pytest
from helpers import command_error, command_json

from benchmarks.server import ROOT
from lorenz_core import Experiment, run


def test_the_command_prints_a_summary():
    command = [sys.executable, "-m", "lorenz_core", "run", "--preset", "figure-1"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    assert done.stdout.startswith(b"recovered: Recovered")


def test_json_is_the_library_s_result(capsys):
    flags = "--true 10,30,8/3 --observe xz --learn sigma --mu 1e4 --start -1,-2,20 --noise 1e-9"
    answer = command_json(capsys, "run", *flags.split())
    same = Experiment(rho=30, observe="xz", learn="sigma", mu=1e4, start=(-1, -2, 20), noise=1e-9)
    assert answer["estimate"] == run(same).estimate._asdict()
    assert answer.keys() >= {"status", "message", "estimate", "stderr", "updates", "seconds"}
    assert answer["updates"][0].keys() >= {"t", "sigma", "rho", "beta"}


def test_a_blow_up_is_a_verdict(capsys):
    assert command_json(capsys, "run", "--mu", "1e9")["status"] == "diverged"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_flags_win_over_the_file_which_wins_over_the_preset(capsys, tmp_path, encoding):
    file = tmp_path / "settings.json"
    file.write_text('{"format": 1, "experiment": {"rho": 30, "guess_offset": 5}}', encoding)
    answer = command_json(capsys, "run", "--preset", "figure-1", "--settings", file, "--rho", 35)
    chosen = answer["experiment"]
    assert (chosen["method"], chosen["guess_sigma"], chosen["rho"]) == ("continuous", 15, 35)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("run --noise -1e-3", "noise cannot be negative"),
        ("run --true 10,nan,3", "rho must be a finite number"),
        ("run --true 10,,3", "rho is empty"),
        ("run --t-end -inf", "finite"),
        ("run --dt-obs 5e-5", "shorter than the step"),
        ("run --t-end 1e5", "limit"),
        ("run --nois 1", "unrecognized arguments: --nois"),
        ("run --preset figure-2", "no preset"),
        ("run --settings missing.json", "Cannot read"),
        ("", "required"),
    ],
)
def test_bad_input_exits_2_with_one_message(capsys, words, cause):
    assert cause in command_error(capsys, *words.split())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'{"rho": 15', "line 1"),
        (b"[1]", "holds an object"),
        (b"\xff\x00\xfe", "not JSON"),
        (b'{"rh": 15}', "Did you mean rho"),
        (b'{"format": 99, "experiment": {}}', "newer"),
    ],
)
def test_a_bad_settings_file(capsys, tmp_path, content, cause):
    (tmp_path / "bad.json").write_bytes(content)
    assert cause in command_error(capsys, "run", "--settings", tmp_path / "bad.json")
