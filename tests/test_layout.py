import ast
import functools
import graphlib
import os
import re
import subprocess
import sys
import tomllib

from support import ROOT

HEAVY = {"matplotlib", "numba", "numpy", "pandas", "pyomo", "pydantic", "scipy", "jinja2", "pyarrow", "highspy"}
HEAVY |= {"gymnasium"}
LOADED_ON_DEMAND = HEAVY | {"charset_normalizer", "cloudpickle", "distributed", "filelock", "importlib", "loky"}
LOADED_ON_DEMAND |= {"osmium", "pyogrio", "pyproj", "rasterio", "python_calamine", "rich", "shapely", "xlsxwriter"}

LAYERS = {
    "scenarios": ["tables", "reading", "parts", "", "disasters", "maps", "cases"],
    "models": ["", "engines", "loading", "allocation", "transport", "horizon", "scheduling"],
    "sim": ["rules", "world", "planning", "policies", "", "studies", "presenting", "questions", "replication", "cli"],
}
"""A folder may import only from those before it; "" stands for the files at the top."""

FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts): file
    for top in LAYERS
    for file in (ROOT / top).rglob("*.py")
}
ENTRANCES = {f"{top}.__init__" for top in LAYERS} | {"sim.__main__"}
"""These only hand on the public names."""


@functools.cache
def imports_of(module):
    """(target, when) for every import. A target is one of our modules, or a library."""
    tree, found = ast.parse(FILES[module].read_text(encoding="utf-8")), set()
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    late = {inner for function in functions for inner in ast.walk(function)}
    for_types = {inner for node in tree.body if isinstance(node, ast.If) for inner in ast.walk(node)}
    for node in ast.walk(tree):
        when = "late" if node in late else "for types" if node in for_types else "at once"
        if isinstance(node, ast.Import):
            found |= {(alias.name.split(".")[0], when) for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            found.add((node.module.split(".")[0], when))
        elif isinstance(node, ast.ImportFrom):
            base = [*module.split(".")[: -node.level], *filter(None, [node.module])]
            for alias in node.names:
                guesses = ([*base, alias.name], [*base, alias.name, "__init__"], base, [*base, "__init__"])
                found.add((next(name for name in map(".".join, guesses) if name in FILES), when))
    return found


OUR_IMPORTS = [(module, target) for module in FILES for target, _ in imports_of(module) if target in FILES]


def circle_in(edges):
    graph = graphlib.TopologicalSorter()
    for one, other in edges:
        if one != other:
            graph.add(one, other)
    try:
        graph.prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def test_no_files_import_each_other_in_a_circle():
    assert circle_in(OUR_IMPORTS) is None
    assert circle_in([*OUR_IMPORTS, ("scenarios.contents", "scenarios.loading")])


def test_no_folders_import_each_other_in_a_circle():
    inner = [pair for pair in OUR_IMPORTS if not ENTRANCES.intersection(pair)]
    assert circle_in((FILES[one].parent, FILES[other].parent) for one, other in inner) is None


def test_imports_run_one_way():
    def place(module):
        top, *rest = module.split(".")
        return top, LAYERS[top].index(rest[0] if len(rest) > 1 else "")

    for module, target in OUR_IMPORTS:
        (top, layer), (target_top, target_layer) = place(module), place(target)
        assert top in (target_top, "sim"), (module, target)
        assert top != target_top or module in ENTRANCES or target_layer <= layer, (module, target)
    assert not [module for module in FILES for target, _ in imports_of(module) if target == "reliefsim"]


def test_presenting_knows_no_result_and_studies_show_nothing():
    for module in FILES:
        targets = {target for target, _ in imports_of(module)}
        if module.startswith("sim.presenting"):
            results = targets - {"sim.studies.interval", "sim.studies.durable_files"}
            assert not [each for each in results if each.startswith(("sim.studies", "sim.world", "sim.rules.records"))]
        if module.startswith("sim.studies"):
            assert not targets & {"rich", "matplotlib"} and not re.search(r"\bprint\(", FILES[module].read_text())
        assert "simpy" not in targets or module.startswith("sim.world")


@functools.cache
def heavy_libraries(module):
    at_once = {target for target, when in imports_of(module) if when == "at once"}
    return (at_once & HEAVY).union(*(heavy_libraries(target) for target in at_once if target in FILES))


def test_late_imports_are_for_heavy_libraries_only():
    for module in FILES:
        for target in (target for target, when in imports_of(module) if when == "late"):
            entrance = f"{target.split('.')[0]}.__init__"  # runs before any module of its package
            brought = heavy_libraries(target) | heavy_libraries(entrance) if target in FILES else set()
            spared = brought - heavy_libraries(module)
            assert spared or target in LOADED_ON_DEMAND, (module, target)


def test_the_world_knows_no_policy_and_no_solver():
    reached, edge = set(), {module for module in FILES if module.startswith("sim.world")}
    while edge:
        reached |= edge
        edge = {target for module, target in OUR_IMPORTS if module in edge} - reached
    planners = ("sim.planning", "sim.policies", "models.allocation", "models.transport", "models.horizon")
    assert "models.loading.room" in reached
    assert not [module for module in reached if module.startswith((*planners, "models.scheduling", "models.__init__"))]


def test_only_the_simulation_lies_loose_in_sim():
    assert {file.stem for file in (ROOT / "sim").glob("*.py")} == {"__init__", "__main__", "simulation"}


def test_every_package_is_in_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = [file.parent for top in ("scenarios", "models", "sim") for file in (ROOT / top).rglob("__init__.py")]
    names = (".".join(["reliefsim", *folder.relative_to(ROOT).parts]) for folder in (ROOT, *folders))
    assert sorted(listed) == sorted(names)


def test_the_command_line_starts_without_the_heavy_libraries():
    script = "import sys, reliefsim.sim.cli; print({'numpy', 'pandas', 'numba', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_the_cache_skips_a_folder_that_cannot_be_written(tmp_path, monkeypatch):
    from reliefsim.models.engines.cache import cache_folder

    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "below"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert cache_folder.__wrapped__().parent == tmp_path / "home" / "reliefsim"


def test_compiled_code_is_kept_outside_the_install_folder():
    from reliefsim.models.engines.cache import cache_folder
    from reliefsim.sim import replay

    replay("three-towns")
    assert list(cache_folder().rglob("*anneal*.nbi"))
    assert not list((ROOT / "models").rglob("*.nbi"))


def test_each_kind_of_processor_has_its_own_cache(tmp_path, monkeypatch):
    from reliefsim.models.engines import cache

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    here = cache.cache_folder.__wrapped__()
    monkeypatch.setattr(cache.binding, "get_host_cpu_name", lambda: "another")
    assert cache.cache_folder.__wrapped__() != here


def test_a_damaged_cache_is_compiled_again(tmp_path):
    (tmp_path / "small.py").write_text(
        "from reliefsim.models.engines.compiling import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"
        "print(double(21), 'loaded' if double.stats.cache_hits else 'compiled')\n"
    )

    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run([sys.executable, tmp_path / "small.py"], env=environment, text=True, capture_output=True)
        assert done.stderr.startswith("Compiling the solver") == ("compiled" in done.stdout)
        return done.stdout.strip()

    assert run() == "42 compiled"
    for pattern in ("*.nbc", "*.nbi"):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(file.read_bytes()[:100] + bytes(200) + file.read_bytes()[300:])
        assert run() == "42 compiled"
    assert run() == "42 loaded"
