"""What is given and what may happen: cases, how they are read and checked, and how disasters are drawn from them."""

from .case import Case
from .cases.generator import generate_case
from .loading import load_case, make_case
from .saving import save_case
from .tables.problems import CaseWarning, InputError

__all__ = ["Case", "CaseWarning", "InputError", "generate_case", "load_case", "make_case", "save_case"]
