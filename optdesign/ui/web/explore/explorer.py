"""What the page can ask for. A newer question ends the search for an older one."""

import json
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from optdesign.analysis.decide.choose import make_choice
from optdesign.analysis.decide.stored import MODEL_CHANGED, why_not_again
from optdesign.core.errors import InputError, NoFeasibleDesign, OptDesignError
from optdesign.core.tables import Table, from_frame
from optdesign.optimize.study.run import run_quietly
from optdesign.optimize.study.study import Study
from optdesign.problem.checks.soundness import require_sound_search
from optdesign.problem.problem import Problem, require_problem
from optdesign.ui.web.explore.fields import Refused
from optdesign.ui.web.explore.form import Form
from optdesign.ui.web.explore.nudge import nudge_fields, nudged_view
from optdesign.ui.web.explore.rough import SHOWN, rough_front, rough_view
from optdesign.ui.web.explore.saving import save
from optdesign.ui.web.page import page_of
from optdesign.ui.web.prose import Prose, capitalised
from optdesign.ui.web.view import view_of

MOST_SECONDS = 300  # for one answer

Request = Mapping[str, Any]
Answer = dict[str, Any]


class Superseded(BaseException):
    """Nobody waits for this answer any more. It is no Exception, so that nothing on its way out takes it for one."""


@dataclass
class _Question:
    page: str = ""
    revision: int = -1
    solved: int = 0  # designs, so far


class Explorer:
    def __init__(self, source: Problem | Study, place: Path = Path("runs")) -> None:
        """What is saved goes into `place`."""
        self._study = source if isinstance(source, Study) else None
        self._problem = require_problem(source.problem if isinstance(source, Study) else source)
        self._place, self._notice, self._form = place, "", Form(self._problem)
        self._changed = lru_cache(4)(lambda changes: self._form.changed(json.loads(changes)))
        self._latest, self._closed = _Question(), False
        self._last: Table = {}
        self._locks = {
            name: threading.Lock() for name in ("order", "rough", "search", "nudge", "save")
        }
        why = why_not_again(self._study) if self._study else ""
        if self._study and why in ("", MODEL_CHANGED):
            why = _why_unsound(self._problem) or why
        self.is_live = why in ("", MODEL_CHANGED)
        if not self.is_live:
            self._notice = f"This study cannot be searched again here, since {why}. The page shows what is stored."
        elif why:
            self._study, self._notice = (
                None,
                "The model has changed since this study was run. This is today's front.",
            )
        elif self._study is None:
            self._problem.for_search()
            require_sound_search(self._problem)

    def page(self) -> bytes:
        view = self._finished_view(self._study) if self._study else None
        return page_of(
            self._problem.title, view, self._form.entry() if self.is_live else None, self._notice
        )

    def close(self) -> None:
        self._closed = True

    def answer(self, action: str, request: Request) -> Answer:
        """It holds what was asked for; or a `fault`, or `faults` by field; or that it is `superseded`."""
        try:
            return ACTIONS[action](self, request)
        except Superseded:
            return {"superseded": True}
        except Refused as error:
            return {"faults": {name: capitalised(text) for name, text in error.faults.items()}}
        except OptDesignError as error:
            text = str(error).replace(
                'set extrapolation = "flag"', "do not keep within the tested ranges"
            )
            text = Prose(self._problem).note(text)
            return {"fault": capitalised(text), "infeasible": isinstance(error, NoFeasibleDesign)}

    def _rough(self, request: Request) -> Answer:
        problem = self._watched(request, self._asked(request))
        with self._locks["rough"]:
            if not (front := rough_front(problem, self._last)):
                return {"view": None}
            self._last = {name: front[name] for name in problem.space.names}
            return {"view": rough_view(problem, front) | _nudges(problem)}

    def _search(self, request: Request) -> Answer:
        problem = self._watched(request, question := self._asked(request))
        with self._locks["search"]:
            study = run_quietly(
                problem, progress=lambda solved, _: setattr(question, "solved", solved)
            )
            return {"view": self._finished_view(study)}

    def _progress(self, request: Request) -> Answer:
        return {"solved": self._latest.solved}

    def _nudge(self, request: Request) -> Answer:
        with self._locks["nudge"]:
            return {"view": nudged_view(self._watched(request, None), request.get("design"))}

    def _save(self, request: Request) -> Answer:
        if not self._locks["save"].acquire(blocking=False):
            raise InputError("another state is being saved; try again when that is done.")
        try:
            file, folder = save(self._edited(request), self._place)
        finally:
            self._locks["save"].release()
        return {"file": str(file), "folder": str(folder)}

    def _finished_view(self, study: Study) -> dict[str, Any]:
        problem = study.problem
        self._last = from_frame(study.front(SHOWN)[list(problem.space.names)])
        choice = make_choice(study)
        return view_of(study, choice.recorded(), choice) | _nudges(problem)

    def _edited(self, request: Request) -> Problem:
        return self._changed(json.dumps(request.get("changes", {}), sort_keys=True))

    def _asked(self, request: Request) -> _Question:
        """Requests may arrive out of order, so each page numbers its changes."""
        page, revision = request.get("page", ""), request.get("revision", 0)
        if not (isinstance(page, str) and isinstance(revision, int)):
            raise InputError("the request is not the page's; load it again.")
        with self._locks["order"]:
            if page == self._latest.page and revision < self._latest.revision:
                raise Superseded
            self._latest = _Question(page, revision)
            return self._latest

    def _watched(self, request: Request, question: _Question | None) -> Problem:
        problem, deadline = self._edited(request), time.monotonic() + MOST_SECONDS

        def watch() -> None:
            if self._closed or (question and question is not self._latest):
                raise Superseded
            if time.monotonic() > deadline:
                raise InputError(
                    f"the search was ended after {MOST_SECONDS} s; narrow it, or use `optdesign run`."
                )

        return replace(problem, system=replace(problem.system, before_solve=watch))


def _why_unsound(problem: Problem) -> str:
    try:
        require_sound_search(problem)
    except InputError as error:
        return str(error).rstrip(".")
    return ""


def _nudges(problem: Problem) -> dict[str, Any]:
    selector = problem.space.selector
    return {
        "nudges": [each.entry() for each in nudge_fields(problem).values()],
        "selector": selector and selector.name,
    }


ACTIONS: dict[str, Callable[[Explorer, Request], Answer]] = {
    "rough": Explorer._rough,
    "search": Explorer._search,
    "progress": Explorer._progress,
    "nudge": Explorer._nudge,
    "save": Explorer._save,
}
