"""Instances and plans as versioned JSON."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pyomo_mirp.files.dates import Calendar, is_date
from pyomo_mirp.files.distances import is_list_of_objects
from pyomo_mirp.files.faults import FileFormatError, faults_of, version_fault
from pyomo_mirp.files.mirplib_group2 import group2_instance, is_group2
from pyomo_mirp.files.names import Names, unify_spellings
from pyomo_mirp.files.text import read_text
from pyomo_mirp.files.validation import INSTANCE_FORMAT, INSTANCE_VERSION, keep_only_hours, validate_instance
from pyomo_mirp.instance import Instance
from pyomo_mirp.instance.fields import MAX_NAME_LENGTH, Fault
from pyomo_mirp.instance.versions import dump, version_of
from pyomo_mirp.plan import Plan, Stop
from pyomo_mirp.plan.plan import PLAN_FORMAT, PLAN_VERSION

_LINE_WIDTH = 110


def read_instance_json(
    path: Path, periods: int | None, encoding: str | None, only_hours: bool = False
) -> Instance:
    """Our own format or MIRPLib's Group 2, told apart by content. `periods` is for the latter."""
    data = _load(path, encoding)
    if is_group2(data):
        instance, faults = group2_instance(data, periods, path.stem.strip()[:MAX_NAME_LENGTH] or "instance")
    else:
        _take_header(path, data, INSTANCE_FORMAT, INSTANCE_VERSION)
        parts = [data.get(field, []) for field in ("ports", "vessels", "voyages")]
        if all(map(is_list_of_objects, parts)):
            unify_spellings(*parts)
        if only_hours:
            keep_only_hours(data)
        instance, faults = validate_instance(data)
    if instance is None:
        raise FileFormatError(path, _located(faults, data))
    return instance


def read_plan_json(path: Path, encoding: str | None, instance: Instance | None) -> Plan:
    data = _load(path, encoding)
    _take_header(path, data, PLAN_FORMAT, PLAN_VERSION)
    if faults := _settle_dates(data, instance):
        raise FileFormatError(path, _located(faults, data))
    try:
        plan = Plan.from_dict(data)
    except ValidationError as error:
        raise FileFormatError(path, _located(faults_of(error), data)) from None
    return plan if instance is None else _respelt(plan, instance)


def _settle_dates(data: dict[str, Any], instance: Instance | None) -> list[Fault]:
    """Replace, in place, each date that stands for a stop's period."""
    routes = data["routes"] if isinstance(data.get("routes"), dict) else {}
    dated = {
        ("routes", vessel, index, "period"): stop
        for vessel, route in routes.items()
        for index, stop in enumerate(route if is_list_of_objects(route) else ())
        if is_date(stop.get("period"))
    }
    calendar = Calendar.of(instance, [stop["period"] for stop in dated.values()])
    faults: list[Fault] = []
    for path, stop in dated.items():
        try:
            stop["period"] = calendar.period_from_1(stop["period"])
        except ValueError as error:
            faults.append((path, str(error)))
    return faults


def _respelt(plan: Plan, instance: Instance) -> Plan:
    ports, vessels = (Names(part.name for part in parts) for parts in (instance.ports, instance.vessels))
    tanks, products = Names(tank.name for tank in instance.tanks), Names(instance.products)

    def rekeyed(items: dict[str, Any], names: Names) -> dict[str, Any]:
        respelt = {names.find(name): value for name, value in items.items()}
        return respelt if len(respelt) == len(items) else items  # checking will name the second spelling

    def respelt(stop: Stop) -> Stop:
        cargo = {"transfers": rekeyed(stop.transfers, products)}
        stowage = tuple(rekeyed(contents, products) for contents in stop.stowage)
        return stop.model_copy(update=cargo | {"port": ports.find(stop.port), "stowage": stowage})

    routes = {name: list(map(respelt, route)) for name, route in plan.routes.items()}
    return plan.replace(
        routes=rekeyed(routes, vessels), rates=rekeyed(plan.rates, tanks), spot=rekeyed(plan.spot, tanks)
    )


def instance_json(instance: Instance) -> str:
    version = version_of(instance)
    data = dump(instance, version, exclude_none=True)
    return _layout({"format": INSTANCE_FORMAT, "version": version, **data}) + "\n"


def plan_json(plan: Plan) -> str:
    return _layout(plan.to_dict()) + "\n"


def _load(path: Path, encoding: str | None) -> dict[str, Any]:
    repeated: list[str] = []

    def note_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            repeated.extend(key for key, times in Counter(key for key, _ in pairs).items() if times > 1)
        return members

    text = read_text(path, encoding)
    try:
        data = json.loads(text, object_pairs_hook=note_repeats)
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg})"
        raise FileFormatError(path, cause if text.strip() else "it is empty") from None
    except (RecursionError, ValueError):
        raise FileFormatError(
            path, "it is nested too deeply, or holds a number of thousands of digits"
        ) from None
    if repeated:
        raise FileFormatError(path, [f"{key!r:.40} is given twice in one object" for key in repeated])
    if not isinstance(data, dict):
        raise FileFormatError(path, f"it must hold one JSON object, not a {type(data).__name__}")
    return data


def _take_header(path: Path, data: dict[str, Any], expected: str, version: int) -> None:
    """Check the format and version, and take them out. A file may leave them out."""
    if (found := data.pop("format", expected)) != expected:
        raise FileFormatError(path, f"its format is {found!r:.40}, but {expected!r} is needed here")
    if fault := version_fault(data.pop("version", 1), version):
        raise FileFormatError(path, fault)
    data.pop("$schema", None)


def _located(faults: list[Fault], data: Any) -> Iterator[str]:
    """Such as "ports[2] ('Riga').capacity: must not be negative"."""
    for path, cause in faults:
        place, part = "", data
        for step in path:
            try:
                part = part[step]
            except (LookupError, TypeError):
                part = None
            place += f"[{step}]" if isinstance(step, int) else f".{step:.60}"
            if isinstance(step, int) and isinstance(part, dict) and "name" in part:
                place += f" ({part['name']!r:.40})"
        yield f"{place.removeprefix('.')}: {cause}" if place else cause


def _layout(data: Any, indent: str = "") -> str:
    """JSON for editing by hand: a series, or a short object such as a stop, stays on one line."""
    flat = json.dumps(data, ensure_ascii=False, allow_nan=False)
    inner = indent + "  "
    if isinstance(data, dict) and (len(inner + flat) > _LINE_WIDTH or '[{"' in flat):
        lines = [f"{inner}{_layout(key)}: {_layout(value, inner)}" for key, value in data.items()]
    elif isinstance(data, list) and data and isinstance(data[0], dict):
        lines = [inner + _layout(item, inner) for item in data]
    else:
        return flat
    return f"{flat[0]}\n" + ",\n".join(lines) + f"\n{indent}{flat[-1]}"
