import json
import sys

import pytest

import planner
from benchmarks import quality, release
from benchmarks.__main__ import main
from benchmarks.bench import Bench
from benchmarks.cases import Case, Reference
from benchmarks.contenders import Run, checked
from tests.planner.milp.plans import one_quay, ship

PAIR = one_quay([ship("cheap"), ship("dear", eta=0.1, costs={"waiting_per_h": 1000})])


def test_compare_prints_saves_draws_and_reuses(tmp_path, capsys):
    (tmp_path / "pair.json").write_text(PAIR.to_json())
    (tmp_path / "best.json").write_text('{"pair": {"best": 510}}')
    command = f"compare {tmp_path} --reference {tmp_path}/best.json --out {tmp_path}/out --reuse"
    for _ in range(2):
        assert main([*command.split(), "--contenders", "fcfs"]) == 0
        assert (
            "| pair | fcfs | 1,020 | 120 | 900 | 0 | 0 | 0 | 0 | +100.00 % |"
            in capsys.readouterr().out
        )
    (line,) = (tmp_path / "out/runs.jsonl").read_text().splitlines()
    assert json.loads(line)["cost"]["total"] == 1020
    assert "<svg" in (tmp_path / "out/cost-against-time.svg").read_text()


def test_a_pattern_that_matches_nothing_lists_the_cases(tmp_path, capsys):
    (tmp_path / "pair.json").write_text(PAIR.to_json())
    assert main(["compare", str(tmp_path), "--cases", "hub*"]) == 2
    assert "'hub*' matches no case; there are pair" in capsys.readouterr().err


def test_the_release_part_solves_on_both_sides(tmp_path, capsys, monkeypatch):
    with_the_usual_cache = "import os; del os.environ['NUMBA_CACHE_DIR']"
    monkeypatch.setattr(release, "_WORKER", with_the_usual_cache + release._WORKER)
    (tmp_path / "pair.json").write_text(PAIR.to_json())
    command = f"release {tmp_path} --quick --out {tmp_path}/out --python"
    assert main([*command.split(), sys.executable]) == 0
    out = capsys.readouterr().out
    cost = planner.solve(PAIR, iterations=1000).cost.total
    assert f"| {cost:,.0f} | {cost:,.0f} | +0.00 % |" in out
    assert "| the first compile |" in out


def test_an_invalid_plan_is_never_counted():
    plan = planner.solve(PAIR, iterations=0, solver="csa")
    with pytest.raises(RuntimeError, match="breaks a rule"):
        checked(PAIR, plan.model_copy(update={"assignments": plan.assignments[:1]}))


@pytest.mark.parametrize(
    ("reference", "total", "unplaced", "met"),
    [
        (Reference(best=100, published=100, proved=True), 100, 0, True),
        (Reference(best=100, published=100, proved=True), 100.1, 0, False),
        (Reference(best=90, published=100), 94, 0, True),
        (Reference(best=90, published=100), 96, 0, False),
        (Reference(best=100), 100.4, 0, True),
        (Reference(best=100), 100.6, 0, False),
        (Reference(best=100), 50, 1, False),
    ],
)
def test_quality_targets_are_judged(tmp_path, monkeypatch, reference, total, unplaced, met):
    run = Run("auto", "pair", 0, 10, 10, unplaced, {"total": total}, False, 1, 1, [])
    monkeypatch.setattr(Bench, "run", lambda *_: run)
    (target,) = quality.quality(Bench([Case("pair", PAIR, reference)], range(1), 10, tmp_path))
    assert target.met == met
