"""The library shares a process with its caller, and changes nothing that belongs to all of it."""

import json
import subprocess
import sys

from tests.consumer.files.samples import EXAMPLE

# In a process of its own, where nothing has been solved yet. What other libraries do on being
# imported is theirs, so they come first.
SCRIPT = """
import decimal, gc, json, locale, logging, os, random, signal, sys, warnings
import highspy, numba, numpy, pulp, pydantic

def state():
    return {
        "frozen objects": gc.get_freeze_count(),
        "collector": (gc.isenabled(), gc.get_threshold()),
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "random": (random.getstate(), numpy.random.get_state()[1].tolist()),
        "environment": (dict(os.environ), os.getcwd(), locale.setlocale(locale.LC_ALL)),
        "interpreter": (sys.getrecursionlimit(), sys.getswitchinterval(), sys.excepthook),
        "logging": (list(logging.root.handlers), logging.root.level),
        "warnings": list(warnings.filters),
        "arithmetic": (decimal.getcontext().prec, numpy.geterr()),
        "numba": {name: repr(it) for name, it in vars(numba.config).items() if name.isupper()},
    }

before = state()
import planner
from consumer.files import read_problem
from consumer import startup

planner.warm_up()
problem = read_problem(sys.argv[1])
for solver in ("csa", "milp"):
    planner.check(problem, planner.solve(problem, solver=solver, iterations=100))
library = state()
startup.warm_up()
states = library, state()
print(json.dumps([[name for name in before if it[name] != before[name]] for it in states]))
"""


def test_only_our_own_commands_freeze_the_collector():
    out = subprocess.check_output([sys.executable, "-c", SCRIPT, EXAMPLE])
    changed_by_library, changed_by_command = json.loads(out)
    assert changed_by_library == []
    assert changed_by_command == ["frozen objects"]
