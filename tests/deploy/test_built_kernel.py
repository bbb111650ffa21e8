"""The image compiles the search once, and may never compile again: it has nowhere to write."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
WARM_UP_THEN_WORK = """
import planner
from consumer.cli import main
from planner.search.kernel import entries

def loaded():
    found = [one for one in vars(entries).values() if hasattr(one, "signatures")]
    # Those with no cache are only inlined into the entries, and must never be compiled alone.
    assert not [one for one in found if one.signatures and not one.stats.cache_path]
    cached = [one for one in found if one.stats.cache_path]
    return [(len(one.signatures), len(one.stats.cache_misses)) for one in cached]

planner.warm_up()
assert set(loaded()) == {(1, 0)}, loaded()
try:
    main(["replay", "consumer/demo/limassol.toml", "consumer/demo/story.jsonl"])
finally:
    assert set(loaded()) == {(1, 0)}, loaded()
"""


def test_the_warm_up_leaves_nothing_to_compile():
    plain = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    built = {"NUMBA_CACHE_LOCATOR_CLASSES": "built_kernel.Locator", "PYTHONPATH": "deploy"}
    for code, settings in (("import planner; planner.warm_up()", {}), (WARM_UP_THEN_WORK, built)):
        subprocess.run([sys.executable, "-c", code], cwd=ROOT, env=plain | settings, check=True)
