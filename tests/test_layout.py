import ast
import subprocess
import sys
import tomllib

import pytest

from support import ROOT


@pytest.mark.parametrize("package", ["scenarios", "models"])
def test_scenarios_and_models_import_neither_each_other_nor_sim(package):
    files = list((ROOT / package).rglob("*.py"))
    assert files
    for file in files:
        depth = len(file.relative_to(ROOT / package).parts)
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level <= depth and not (node.module or "").startswith(("reliefsim", "simpy")), file
            elif isinstance(node, ast.Import):
                assert not any(alias.name.startswith(("reliefsim", "simpy")) for alias in node.names), file


def test_every_package_is_in_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = [file.parent for top in ("scenarios", "models", "sim") for file in (ROOT / top).rglob("__init__.py")]
    assert sorted(listed) == sorted(".".join(["reliefsim", *folder.relative_to(ROOT).parts]) for folder in folders)


def test_the_command_line_starts_without_the_heavy_libraries():
    script = "import sys, reliefsim.sim.cli; print({'numpy', 'pandas', 'numba', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_the_cache_skips_a_folder_that_cannot_be_written(tmp_path, monkeypatch):
    from reliefsim.models.cache import cache_folder

    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "below"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert cache_folder.__wrapped__().parent == tmp_path / "home" / "reliefsim"


def test_compiled_code_is_kept_outside_the_install_folder():
    from reliefsim.models.cache import cache_folder

    assert list(cache_folder().rglob("*anneal*.nbi"))
    assert not list((ROOT / "models").rglob("*.nbi"))
