"""Lists the calls that each call must keep apart from in time."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np

from planner.model import Call
from planner.search.kernel.arrays import table_of
from planner.search.kernel.tables import LinkRow


def all_links(calls: Sequence[Call], rows: Any) -> Any:
    """The table of links, call by call. Sets the range of each call's own in `rows`."""
    index = {call.id: at for at, call in enumerate(calls)}
    ships, links = defaultdict(list), []
    for at, call in enumerate(calls):
        if call.imo:
            ships[call.imo].append(at)
        if call.after in index:
            links.append(_link(at, index[call.after], may_precede=False))
            links.append(_link(index[call.after], at, may_follow=False))
    links += [_link(*pair) for visits in ships.values() for pair in permutations(visits, 2)]
    links.sort(key=lambda link: link["owner"])
    counts = np.bincount([link["owner"] for link in links], minlength=len(calls))
    rows["end_link"] = np.cumsum(counts)
    rows["first_link"] = rows["end_link"] - counts
    return table_of(LinkRow, links)


def _link(owner: int, call: int, may_precede: bool = True, may_follow: bool = True) -> Any:
    return {"owner": owner, "call": call, "may_precede": may_precede, "may_follow": may_follow}
