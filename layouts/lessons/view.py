"""The panel that takes a student through a lesson. The browser's scripts fill it."""

import re
from collections.abc import Mapping

from dash import html

from layouts.lessons.mystery import mystery_controls
from layouts.shared.arrays import Json
from layouts.shared.widgets import Component, attributes, button, select
from lorenz_core.teaching.lessons import Lesson, Step

MYSTERY = "mystery"


def _prose(name: str) -> Component:
    return html.Div(id=f"lesson-{name}", className=f"prose {name}")


def lesson_panel(lessons: Mapping[str, Lesson]) -> Component:
    titles = {name: f"{n}. {lesson.title}" for n, (name, lesson) in enumerate(lessons.items(), 1)}
    picker = select("lesson", "Lesson", titles | {MYSTERY: "Mystery: find the hidden truth"})
    steps = [
        button("lesson:back", "Back"),
        html.Span(id="lesson-place", className="note"),
        button("lesson:run", "Run it", style="primary"),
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
    parts = [picker, html.Div(step, id="lesson-step"), mystery_controls()]
    return html.Section(parts, id="lesson", **attributes(data_views="lessons"))


def _for_page(step: Step) -> Json:
    """Dash sets a formula apart only if its $$ have lines of their own."""
    prose = {
        part: re.sub(r"(?m)^\$\$(.+)\$\$$", r"$$\n\1\n$$", getattr(step, part))
        for part in ("text", "question", "explanation")
    }
    shown = step.model_dump(exclude={"experiment", "change", "before", "after"})
    plane = step.map and step.map.plane().model_dump()
    return shown | prose | {"settings": step.settings(), "map": plane}


def lessons_config(lessons: Mapping[str, Lesson]) -> Json:
    return {name: [*map(_for_page, lesson.step)] for name, lesson in lessons.items()}
