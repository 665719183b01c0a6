"""The list of settings."""

from typing import Any

from ...scenarios.saving import plain_setting
from ...scenarios.tables.settings import GROUPS, WORLD_SETTINGS, Settings
from ..presenting.numbers import setting_text
from ..presenting.printable import Block, Printable, Sheet


class SettingsList(Printable):
    def to_dict(self) -> dict[str, Any]:
        return {
            "settings": [
                {
                    "name": name,
                    "group": GROUPS[name],
                    "default": "required" if field.is_required() else plain_setting(field.default),
                    "world": name in WORLD_SETTINGS,
                    "meaning": field.description,
                }
                for name, field in Settings.model_fields.items()
            ]
        }

    def blocks(self) -> list[Block]:
        sheets: dict[str, Sheet] = {}
        for each in self.to_dict()["settings"]:
            sheet = sheets.setdefault(
                each["group"], Sheet(each["group"].capitalize(), ["setting", "default", "meaning"], [], 3)
            )
            sheet.rows.append([each["name"] + " *" * each["world"], setting_text(each["default"]), each["meaning"]])
        note = "* Also as world.NAME, which changes the world while the planner keeps its belief."
        more = (
            "TABLE.KEY.COLUMN sets a cell, as in vehicles.truck.count, bases.Depot.truck.count or "
            "stock.Depot.kit.on_hand. policy.NAME is an argument of the policies that take it."
        )
        return [*sheets.values(), note, more]
