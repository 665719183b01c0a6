"""A real notebook shows results as tables, figures as pictures, and progress as a bar."""

import base64

import nbformat
from nbclient import NotebookClient

CELLS = {
    "running": "from reliefsim.scenarios import load_case\n"
    "from reliefsim.sim import compare, pareto, plan\n"
    "case = load_case('three-towns')\n"
    "study = compare(case, {'<b>idle': 'none', 'rule': 'proportional'}, runs=4, workers=1, progress=True)",
    "study": "study",
    "in full": "study.in_full()",
    "plan": "plan(case.replace(solver='fast'))",
    "figure": "pareto(case, points=2).figure()",
    "figures": "study.figures()",
}


class Client(NotebookClient):
    """Keeps what was first displayed, which later updates replace."""

    def output(self, outs, msg, display_id, cell_index):
        if display_id:
            self.displayed = msg["content"]["data"]
        return super().output(outs, msg, display_id, cell_index)


def test_a_notebook(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in CELLS.values()])
    client = Client(notebook, kernel_name="python3", timeout=300)
    client.execute(cwd=tmp_path)
    outputs = dict(zip(CELLS, (cell.outputs for cell in notebook.cells), strict=True))
    assert len(outputs["running"]) == 1
    shown = {name: cell[-1].data for name, cell in outputs.items()}

    assert '<progress value="0" max="4">' in client.displayed["text/html"] and not any(shown["running"].values())
    tables = {name: shown[name]["text/html"].count("<table") for name in ("study", "in full", "plan")}
    assert tables == {"study": 1, "in full": 3, "plan": 3}
    assert "&lt;b&gt;idle" in shown["study"]["text/html"] and "<b>" not in shown["study"]["text/html"]
    assert base64.b64decode(shown["figure"]["image/png"]).startswith(b"\x89PNG")
    assert shown["figures"]["text/html"].count('src="data:image/png') == 6
