"""The panel that takes a student through the course, and its pages. The browser fills them."""

import json
import re
from collections.abc import Mapping

from dash import html

from layouts.lessons.course import UPDATES, WHY
from layouts.lessons.mystery import mystery_controls
from layouts.shared.arrays import Json
from layouts.shared.widgets import Component, attributes, button, job_status, select
from lorenz_core.teaching.lessons import Lesson, Mark, Step

MYSTERY = "mystery"


def _prose(name: str) -> Component:
    return html.Div(id=f"lesson-{name}", className=f"prose {name}")


def _picker(lessons: Mapping[str, Lesson]) -> Component:
    """A page's value starts with a slash, which no file's name can hold."""
    titles = {name: f"{n}. {lesson.title}" for n, (name, lesson) in enumerate(lessons.items(), 1)}
    closing = {"/recap": "Recap", MYSTERY: "Mystery: find the hidden truth", "/handout": "Handout"}
    return select("lesson", "Lesson", {"/contents": "Why learn this way?"} | titles | closing)


def lesson_panel(lessons: Mapping[str, Lesson]) -> Component:
    steps = [
        button("lesson:back", "Back", hint="Go back (Page Up)"),
        html.Span(id="lesson-place", className="note"),
        button("lesson:run", "Run it", style="primary", hint="Play the run (Page Down)"),
        button("lesson:reveal", "Show the answer", hint="Skip the rest of the run (Page Down)"),
        button("lesson:next", "Next"),
    ]
    step = [
        _prose("text"),
        _prose("question"),
        html.Div(id="lesson-choices", role="group", **attributes(aria_label="Your prediction")),
        html.P(id="lesson-outcome", role="status"),
        _prose("explanation"),
        html.Div(steps, className="buttons", id="lesson-buttons"),
    ]
    parts = [
        _picker(lessons),
        html.Div(step, id="lesson-step"),
        mystery_controls(),
        html.Div(job_status("mark"), hidden=True),  # a mark that is not confirmed just stays away
    ]
    return html.Section(parts, id="lesson", **attributes(data_views="lessons"))


def course_pages() -> Component:
    """The contents, the recap and the handout, of which one shows at a time."""
    printer = button("handout", "Print the handout", hint="The whole course, with exercises")
    parts = [
        html.Div([html.H2(id="course-title"), printer], id="course-head"),
        html.Div(id="course-contents"),
        html.Div(id="course-recap", className="prose"),
        html.Div(id="course-handout", className="prose"),
    ]
    return html.Article(parts, id="course", className="card", **attributes(data_views="lessons"))


def _markdown(text: str) -> str:
    """Dash sets a formula apart only if its $$ have lines of their own."""
    return re.sub(r"(?m)^\$\$(.+)\$\$$", r"$$\n\1\n$$", text)


def _as_in_a_link(settings: Json) -> Json:
    if isinstance(settings.get("events"), list):
        return settings | {"events": json.dumps(settings["events"], separators=(",", ":"))}
    return settings


def _mark_for_page(mark: Mark) -> Json:
    return mark.model_dump() | {"holds": json.dumps(mark.holds) if mark.holds else None}


def _step_for_page(step: Step) -> Json:
    return step.model_dump(exclude={"experiment", "change", "before", "after"}) | {
        "text": _markdown(step.text),
        "question": _markdown(step.question),
        "explanation": _markdown(step.explanation),
        "settings": [_as_in_a_link(settings) for settings in step.settings()],
        "mark": step.mark and _mark_for_page(step.mark),
        "map": step.map and step.map.plane().model_dump(),
    }


def _lesson_for_page(name: str, lesson: Lesson) -> Json:
    exercises = [
        {"question": _markdown(exercise.question), "answer": _markdown(exercise.answer)}
        for exercise in lesson.exercise
    ]
    return {
        "name": name,
        "title": lesson.title,
        "summary": lesson.summary,
        "minutes": lesson.duration,
        "recap": _markdown(lesson.recap),
        "steps": [_step_for_page(step) for step in lesson.step],
        "exercises": exercises,
    }


def course_config(lessons: Mapping[str, Lesson]) -> Json:
    return {
        "why": WHY,
        "updates": UPDATES,
        "lessons": [_lesson_for_page(name, lesson) for name, lesson in lessons.items()],
    }
