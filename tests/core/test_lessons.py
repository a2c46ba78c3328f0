import json
from pathlib import Path

import pytest
from helpers import command_error, command_json

from callbacks.config import Config
from callbacks.lessons import MARK
from lorenz_core import SettingsError, preset, run
from lorenz_core.teaching.lessons import BUILT_IN, read_lesson, read_lessons
from lorenz_core.teaching.robustness import fragile_claims
from lorenz_core.teaching.variations import variations
from lorenz_core.twin.description.presets import PRESETS

LESSONS, PROBLEMS = read_lessons()
MODEL = (BUILT_IN / "6-noise.toml").read_text("utf-8")
RELEASED = sorted((Path(__file__).parent / "released_lessons").glob("*.toml"))


def test_every_lesson_loads():
    assert (len(LESSONS), PROBLEMS) == (len(list(BUILT_IN.iterdir())), [])
    assert len(LESSONS) >= 8


@pytest.mark.parametrize("name", LESSONS)
def test_every_step_does_what_its_text_claims(name):
    lesson = LESSONS[name]
    assert all([lesson.summary, lesson.minutes, lesson.recap, lesson.exercise])
    for step in lesson.step:
        assert step.before
        assert step.after
        assert not list(step.false_claims())


@pytest.mark.statistical
@pytest.mark.parametrize("name", LESSONS)
def test_no_claim_of_a_lesson_rests_on_luck(name):
    fragile = [fragile_claims(step.claims()) for step in LESSONS[name].step]
    assert not any(fragile), fragile


@pytest.mark.statistical
@pytest.mark.parametrize("name", PRESETS)
def test_the_runs_near_a_preset_end_as_it_says(name):
    e = preset(name)
    ends = [run(variation.apply(e)).status for variation in variations([e])]
    least, most = PRESETS[name].share
    assert least <= ends.count(PRESETS[name].expected) / len(ends) <= most


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_a_lesson_that_was_written_for_the_last_release_loads(path):
    lesson = read_lesson(path)
    assert lesson.duration == 3 * len(lesson.step)
    assert not [claim for step in lesson.step for claim in step.false_claims()]


@pytest.mark.statistical
def test_the_checker_finds_the_cliff_that_was_one_unlucky_update(capsys):
    report = command_json(capsys, "lesson", RELEASED[1])
    assert (report["title"], report["steps"], report["claims"]) == ("Sparse observations", 3, 7)
    assert (2, "after.status") in [(found["step"], found["claim"]) for found in report["fragile"]]


LUCKY = """
title = "Lucky"

[[step]]
text = "The copy is nudged."
experiment = { method = "continuous", t_end = 3, spin_up = 0, hold = true }
question = "What if the pull is weaker?"
choices = ["Nothing", "Something"]
answer = 2
change = { mu1 = 50 }
explanation = "The guess is held."
after = { error = [9.9, 10.1], status = ["failed", "unfinished"] }
"""


def test_the_checker_names_the_variation_that_breaks_a_claim(capsys, tmp_path):
    (path := tmp_path / "lucky.toml").write_text(LUCKY)
    (found,) = command_json(capsys, "lesson", path)["fragile"]
    assert (found["step"], found["claim"]) == (1, "after.error")
    assert found["variation"].startswith("guess -")
    assert 0 < found["broken"] < found["tried"]
    assert found["variation"] in command_error(capsys, "lesson", path, "--strict")


def test_a_mark_is_checked_on_the_run_that_the_page_names():
    claims = json.dumps(LESSONS["2-nudging"].step[0].mark.holds)
    locked = {"method": "continuous", "hold": True, "guess_offset": 0}
    for mu, holds in ((60, True), (3, False)):
        plan = MARK.plan({"experiment": locked | {"mu1": mu}, "claims": claims}, Config())
        assert MARK.compute(None, plan.arguments) == {"holds": holds}
    for bad in (None, 3, "[", '{"colour": "red"}', '{"error@x": [0, 1]}'):
        with pytest.raises(SettingsError):
            MARK.plan({"claims": bad}, Config())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("answer = 2", "answer = 9", "step 1: answer must be from 1 to 3"),
        ("noise = 1e-5", "nois = 1e-5", "Did you mean noise?"),
        ('["noise",', '["colour",', "no control"),
        ("question =", "qestion =", "step 1 question: Field required"),
        ("title =", "title", "line 1"),
        ("floor = ", '"floor@3" = ', "only error and state_error take a time"),
        ("[4e-4, 1e-2]", "[0, 1e-9]", "step 1: after.floor is 0.00"),
        ('"errors"]', '"eror"]', "step 1 panels 1: Input should be"),
        ("level = 1e-5, ", "", "a mark needs t, level or both"),
    ],
)
def test_a_teacher_is_told_what_is_wrong(capsys, tmp_path, old, new, cause):
    (path := tmp_path / "mine.toml").write_text(MODEL.replace(old, new, 1), "utf-8")
    assert cause in command_error(capsys, "lesson", path)


def test_a_folder_adds_lessons_and_a_broken_one_costs_only_itself(tmp_path):
    (tmp_path / "mine.toml").write_text(MODEL, "utf-16", newline="\r\n")
    (tmp_path / "broken.toml").write_text("title = 3")
    lessons, (problem,) = read_lessons(str(tmp_path))
    assert lessons["mine"] == lessons["6-noise"]
    assert problem.startswith("broken.toml")
