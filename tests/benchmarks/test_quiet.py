from benchmarks import quiet
from benchmarks.calm import write_stream


def test_each_proof_of_a_small_port_is_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(quiet, "replan_options", lambda *_: {"iterations": 500, "solver": "csa"})
    monkeypatch.setattr(quiet, "quiet_options", lambda *_: {"iterations": 500})
    figures = quiet.play(*write_stream(tmp_path, 4, 1), spells=2, seconds=1)
    assert figures["Windows"] == figures["Proved"] >= figures["Quiet spells"] > 0
