"""What a setting means, be it a cell or a policy's argument."""

from ...scenarios.reading.cell_names import Cell
from ...scenarios.tables.settings import POLICY_PREFIX, WORLD_PREFIX, Settings, is_cell


def meaning_of(setting: str) -> str:
    if is_cell(setting):
        return Cell.named(setting).column.about
    if setting.startswith(POLICY_PREFIX):
        return "An argument of the policies that take it."
    unknown = " The planner does not know of the change." * setting.startswith(WORLD_PREFIX)
    return f"{Settings.model_fields[setting.removeprefix(WORLD_PREFIX)].description}{unknown}"
