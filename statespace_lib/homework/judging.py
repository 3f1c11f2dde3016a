"""Run one check on a student's answers, letting nothing out but a hint."""

import inspect
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..errors import StateSpaceError, listed
from .variants import Parameters, variant

__all__ = ["Hint", "judge", "require"]

# Gradescope puts this beside the folder in which a submission runs.
_GRADESCOPE_METADATA = Path("../submission_metadata.json")


class Hint(AssertionError):
    """A failed check. The student reads the message, so it must not give the answer away."""


def require(condition: object, hint: str) -> None:
    """Fail with this hint unless the condition holds."""
    if not condition:
        raise Hint(hint)


def judge(
    check: Callable[..., None], namespace: Mapping[str, Any], salt: str, parameters: Parameters
) -> None:
    """Call `check` with the answers that its arguments name, and raise a `Hint` if it fails.

    The argument ``given`` gets the student's numbers afresh, not the notebook's copy of them.
    """
    names = list(inspect.signature(check).parameters)
    answers = {name: namespace.get(name, ...) for name in names}
    if "given" in answers:
        answers["given"] = variant(
            _gradescope_id() or namespace.get("student_id"), salt, parameters
        )
    if missing := [name for name, answer in answers.items() if answer is ...]:
        raise Hint(f"No answer yet for {listed(missing)}.")
    try:
        check(**answers)
    except (AssertionError, StateSpaceError) as error:
        raise Hint(str(error) or "This is not right yet.") from None
    except Exception as error:
        # Its message could quote the check, or the right answer.
        asked = listed(name for name in names if name != "given")
        raise Hint(
            f"Using {asked} raised {type(error).__name__}. Is it the kind of thing that the "
            "question asks for?"
        ) from None


def _gradescope_id() -> str | None:
    try:
        (student,) = json.loads(_GRADESCOPE_METADATA.read_text(encoding="utf-8"))["users"]
        return student["sid"] or None
    except (OSError, ValueError, LookupError, TypeError):
        return None
