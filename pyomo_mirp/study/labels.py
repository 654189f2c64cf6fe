"""Which stored instances are the paper's, and what to call each instance and setup in a report."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import cache

from pyomo_mirp.instance import paper_instance
from pyomo_mirp.study.published import TABLE_2, PublishedRow
from pyomo_mirp.study.results import Setup, fingerprint


@cache
def published_row(name: str, content: str) -> PublishedRow | None:
    """A name is not enough: with another horizon or other data, the table does not apply."""
    return TABLE_2[name] if name in TABLE_2 and fingerprint(paper_instance(name)) == content else None


def instance_labels(named: Mapping[str, tuple[str, int]]) -> dict[str, str]:
    """From the name and periods of each fingerprint, labels that tell namesakes apart."""
    names, sizes = Counter(name for name, _ in named.values()), Counter(named.values())
    labels = {}
    for content, (name, periods) in named.items():
        if published_row(name, content) or (names[name] == 1 and name not in TABLE_2):
            labels[content] = name
        elif sizes[name, periods] == 1 and not (name in TABLE_2 and name.startswith(f"T{periods}_")):
            labels[content] = f"{name} ({periods} periods)"
        else:
            labels[content] = f"{name} ({periods} periods, {content[:6]})"
    return labels


def series_labels(setups: Iterable[Setup]) -> dict[str, str]:
    """From each setup's description, its series. Setups that differ only in their seed share one."""
    alike: dict[str, dict[int, Setup]] = defaultdict(dict)
    for setup in setups:
        alike[setup.replace(seed=0).describe()][setup.seed] = setup
    return {setup.describe(): setup.describe(seeds) for seeds in alike.values() for setup in seeds.values()}
