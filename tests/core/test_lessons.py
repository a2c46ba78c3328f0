import pytest
from helpers import command_error, nearby_starts

from lorenz_core import Experiment
from lorenz_core.teaching.lessons import BUILT_IN, read_lessons

LESSONS, PROBLEMS = read_lessons()
MODEL = (BUILT_IN / "6-noise.toml").read_text("utf-8")


def test_every_lesson_loads():
    assert (len(LESSONS), PROBLEMS) == (len(list(BUILT_IN.iterdir())), [])
    assert len(LESSONS) >= 8


@pytest.mark.parametrize("name", LESSONS)
def test_every_step_does_what_its_text_claims_wherever_rounding_takes_it(name):
    for step in LESSONS[name].step:
        assert step.before
        assert step.after
        starts = nearby_starts(Experiment(**step.settings()[0]), 7)
        for start in (s for s in starts if "copy_x" not in s):  # lesson 1 is about that offset
            assert not list(step.false_claims(**start))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("answer = 2", "answer = 9", "step 1: answer must be from 1 to 3"),
        ("noise = 1e-5", "nois = 1e-5", "Did you mean noise?"),
        ('["noise"]', '["colour"]', "no control"),
        ("question =", "qestion =", "step 1 question: Field required"),
        ("title =", "title", "line 1"),
        ("[1.5e-4, 1.5e-3]", "[0, 1e-9]", "step 1: after.floor is 0.00"),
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
