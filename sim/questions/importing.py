"""What both imports say about the case that they changed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..presenting.numbers import counted
from ..presenting.printable import Printable

MOST_LISTED = 10


@dataclass(frozen=True, eq=False, repr=False)
class Import(Printable):
    """``backup`` holds what was replaced, and ``problems`` are what the case still needs before it runs."""

    case: Path
    backup: Path | None
    warnings: list[str]
    problems: list[str]

    def outcome(self) -> dict[str, Any]:
        backup = str(self.backup) if self.backup else None
        return {"case": str(self.case), "backup": backup, "warnings": self.warnings, "problems": self.problems}

    def closing(self) -> str:
        lines = [f"Warning: {text}." for text in self.warnings]
        lines += [f"What was replaced is kept in {self.backup}."] if self.backup else []
        if not self.problems:
            return "\n".join([*lines, "The case loads."])
        lines.append(f"The case is not ready: it has {counted(len(self.problems), 'problem')}.")
        lines += [f"- {problem}" for problem in self.problems[:MOST_LISTED]]
        return "\n".join(lines + ["`reliefsim check` lists the rest."] * (len(self.problems) > MOST_LISTED))
