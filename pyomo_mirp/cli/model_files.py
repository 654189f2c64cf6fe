"""Writes an instance's model for other solvers."""

import re
import unicodedata
from pathlib import Path
from typing import Any

from pyomo_mirp.atomic import atomic_path
from pyomo_mirp.instance import Instance
from pyomo_mirp.loading import loading

MODEL_SUFFIXES = (".lp", ".mps", ".cqm")


def write_model(instance: Instance, path: Path, formulation: str) -> None:
    """LP, MPS, or a CQM for `dimod.ConstrainedQuadraticModel.from_file`, by the extension."""
    with loading():
        from pyomo.opt import ProblemFormat

        from pyomo_mirp.model import build_model

    kind = path.suffix.lower().removeprefix(".")
    with atomic_path(path) as scratch:
        model = build_model(instance, formulation)
        if kind == "cqm":
            from pyomo_dwave import to_cqm

            with to_cqm(model).cqm.to_file() as packed:
                scratch.write_bytes(packed.read())
        else:
            model.name = _plain(instance.name)
            model.write(
                str(scratch),
                format=ProblemFormat[{"lp": "cpxlp"}.get(kind, kind)],
                io_options={"labeler": _Labeler()},
            )


class _Labeler:
    """Readable labels such as amount(Ada,Malmo,3). Pyomo's fail on many letters, and on clashes."""

    def __init__(self) -> None:
        self.taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        index = component.index()
        label = component.parent_component().local_name
        if index is not None:
            label += f"({','.join(_plain(str(i)) for i in (index if isinstance(index, tuple) else [index]))})"
        if label in self.taken:
            label += f"_{len(self.taken)}"
        self.taken.add(label)
        return label


def _plain(name: str) -> str:
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(r"\W", "_", letters, flags=re.ASCII)[:40]
