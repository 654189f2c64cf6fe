"""Units as shipping writes them.

A general library would misread them: there "kt" is a knot, "mt" a thousandth of a tonne and "nm" a nanometre.
Here a word is looked up under what its column measures.
"""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple


class Base(NamedTuple):
    """One unit. Those of one `family` convert into each other."""

    role: str
    """What it measures: quantity, money, time, distance, depth or share."""
    family: str
    name: str
    size: Fraction
    multiple: int = 1

    @property
    def worth(self) -> Fraction:
        return self.size * self.multiple

    @property
    def label(self) -> str:
        return {1: "", 1000: "k", 10**6: "million "}.get(self.multiple, f"{self.multiple:,} ") + self.name

    def times(self, multiple: int) -> "Base":
        return self._replace(multiple=self.multiple * multiple)


class Unit(NamedTuple):
    """Such as thousands of euros per tonne. It holds only what was stated."""

    top: Base | None = None
    per: tuple[Base, ...] = ()

    def divisor(self, role: str) -> Base | None:
        return next((base for base in self.per if base.role == role), None)


def _bases(role: str, family: str, sizes: dict[str, Any]) -> dict[str, Base]:
    return {
        word.casefold(): Base(role, family, words.split()[0], Fraction(size))
        for words, size in sizes.items()
        for word in words.split()
    }


_CODES = (
    "USD EUR GBP JPY CNY NOK SEK DKK CHF PLN ISK CAD AUD NZD SGD HKD INR KRW BRL ZAR AED SAR TRY MXN IDR MYR"
    " THB PHP VND RUB CZK RON CLP QAR TWD"
)
_SIGNS = {
    "EUR": "€ euro",
    "GBP": "£ pound",
    "USD": "us$ usdollar",
    "CAD": "c$",
    "AUD": "a$",
    "SGD": "s$",
    "BRL": "r$",
    "CNY": "rmb yuan",
    "JPY": "yen",
    "INR": "₹",
    "PLN": "zł",
    "$": "dollar",
    "kr": "kroner kronor",
    "¥": "",
}
_SHARED_SIGNS = {"$": "USD CAD AUD NZD SGD HKD MXN CLP TWD", "kr": "NOK SEK DKK ISK", "¥": "JPY CNY"}
_COUNTED = ("TEU", "FEU", "CEU", "pallets pallet", "cars car", "bags bag", "lots", "MMBtu")
_WORDS: dict[str, dict[str, Base]] = {
    "quantity": _bases(
        "quantity",
        "mass",
        {
            "t tonne ton mt mton te metricton metrictonne tonnen dwt dwcc": 1,
            "kg kilogram": "0.001",
            "LT longton": "1.0160469088",
            "ST shortton": "0.90718474",
        },
    )
    | _bases(
        "quantity",
        "volume",
        {"m3 cbm cum cubicmetre cubicmeter kl": 1, "l litre liter ltr": "0.001"}
        | {"bbl barrel": "0.158987294928"},
    )
    | _bases("quantity", "energy", {"MWh": 1, "GWh": 1000})
    | {word: base for words in _COUNTED for word, base in _bases("quantity", words, {words: 1}).items()},
    "money": {
        word: base
        for code in dict.fromkeys([*_CODES.split(), *_SIGNS])
        for word, base in _bases("money", code, {f"{code} {_SIGNS.get(code, '')}": 1}).items()
    },
    "time": _bases(
        "time",
        "time",
        {"hours hour h hr": 1, "days day d": 24, "weeks week wk": 168, "years year yr annum": 8760}
        | {"minutes minute": "1/60"},
    )
    | _bases("time", "period", {"periods period": 1}),
    "distance": _bases(
        "distance",
        "distance",
        {"nm nmi nauticalmile seamile mile": 1, "km kilometre kilometer": "1000/1852"}
        | {"statute-miles statutemile": "1609344/1852000"},
    ),
    "depth": _bases("depth", "depth", {"m metre meter mtr": 1, "ft feet foot": "0.3048", "cm": "0.01"}),
    "share": _bases("share", "share", {"% percent pct": "0.01", "share fraction": 1}),
}
TONNE = _WORDS["quantity"]["t"]
PLAIN = "plain"
"""The family of a bare multiple, such as '000, which scales the unit that would hold without it."""

_ROLES = {"cover": ("quantity", "time"), "hours": ("time",), "speed": ("distance",)}
_EXAMPLES = {
    "quantity": "t, kt or m3",
    "quantity/time": "t/day or t/h",
    "cover": "t, kt or days",
    "money": "EUR or kUSD",
    "money/time": "USD/day",
    "money/quantity": "EUR/t",
    "money/quantity/time": "EUR/t/day",
    "money/distance": "EUR/nm",
    "time": "hours, days or periods",
    "hours": "hours or days",
    "distance": "nm or km",
    "speed": "knots or km/h",
    "depth": "m or ft",
    "share": "%",
}
_REWRITES: list[tuple[re.Pattern[str], str]] = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (
            r"(?:\bx ?|\N{MULTIPLICATION SIGN} ?)?(?:(?:\b|(?<=x))1[,. ']?|['\u2019]|\b)000(?:'?s)?(?!\d)",
            " thousand ",
        ),
        (r"\b10\^?3\b", " thousand "),  # 10³, once it is normalised
        (r"\b(k?m?t)p([dha])\b", r"\1/\2"),
        (r"\b(k?)b(?:p?d|/d)\b", r"\1bbl/d"),
        (r"\bkb\b", "kbbl"),
        (r"/ ?[ay]\b|\bp\.?a\b", "/year"),
        (r"\b(?:pdpr|pd|daily|a day)\b", "/day"),
        (r"\bper\b(?! ?cent)", "/"),
        (r"\b(tonne|ton|t|unit)[- ]day\b", r"\1/day"),
    )
]
_MULTIPLES = dict.fromkeys(("thousand", "thousands", "k", "tsd"), 1000)
_MULTIPLES |= dict.fromkeys(("million", "millions", "mn", "mio", "mln"), 10**6)
_REMARKS = frozenset(
    [
        "in",
        "of",
        "unit",
        "units",
        "optional",
        "required",
        "needed",
        "approx",
        "approximately",
        "estimated",
        "est",
        "avg",
        "average",
        "total",
        "net",
        "gross",
        "max",
        "maximum",
        "min",
        "minimum",
        "each",
        "number",
        "qty",
        "value",
        "usable",
        "working",
        "cargo",
        "product",
        "sea",
        "all",
        "laden",
        "text",
        "lumpsum",
        "*",
    ]
)
_EVENTS = ("call", "portcall", "arrival", "visit", "voyage", "leg", "trip")


@lru_cache(maxsize=4096)
def parse_unit(text: str, measure: str, own: tuple[Base, ...] = ()) -> Unit:
    """`measure` is a key of `_EXAMPLES`. `own` are units of the user's own, such as sacks."""
    plain = unicodedata.normalize("NFKC", text[:200]).casefold().replace("_", " ")
    for pattern, replacement in _REWRITES:
        plain = pattern.sub(replacement, plain)
    if measure == "speed":
        plain = re.sub(r"\b(?:knots?|kn|kts?)\b", "nm/h", re.sub(r"\b(?:kph|kmh)\b", "km/h", plain))
    top_role, *divisors = ("speed", "time") if measure == "speed" else measure.split("/")
    tops, per = [], []
    try:
        for segment in re.split(r"[()\[\],;\n]", plain):
            top, *below = segment.split("/")
            tops.append(_base(top, _ROLES.get(top_role, (top_role,)), own))
            for part in below:
                word = "".join(part.split())
                if word not in ("vessel", "ship", "berth") and not (measure == "money" and word in _EVENTS):
                    per.append(_base(part, tuple(divisors), own))
        stated = [base for base in dict.fromkeys(tops) if base is not None]
        if len(stated) == 2 and (multiple := next((b for b in stated if b.family == PLAIN), None)):
            stated = [base.times(multiple.multiple) for base in stated if base is not multiple]
        unit = Unit(next(iter(stated), None), tuple(dict.fromkeys(filter(None, per))))
        if len(stated) > 1 or len({base.role for base in unit.per}) < len(unit.per):
            raise LookupError(text)
    except LookupError:
        shown = text.strip("()[], \n")
        raise ValueError(f"{shown!r:.40} is no unit for this; use one such as {_EXAMPLES[measure]}") from None
    return unit


def fitting_unit(text: str, measure: str) -> Unit | None:
    try:
        return parse_unit(text, measure)
    except ValueError:
        return None


def named_base(name: str, role: str) -> Base:
    """The unit that a setting names. An unknown name is a unit of its own, which converts into no other."""
    unit = fitting_unit(name, role)
    if unit is None or unit.top is None or unit.top.family == PLAIN:
        return Base(role, name, name, Fraction(1))
    return unit.top


def are_convertible(one: Base, other: Base) -> bool:
    """A "$" may be any dollar."""
    pairs = (one.family, other.family), (other.family, one.family)
    return one.family == other.family or any(code in _SHARED_SIGNS.get(s, "").split() for s, code in pairs)


def scaled(number: float, factor: Fraction) -> float:
    """In decimal, so that 1.1 kt is 1100 t and not a hair more."""
    if factor == 1 or not abs(number) < 1e100:
        return number
    return float(f"{float(Fraction(repr(number)) * factor):.15g}")


def _base(text: str, roles: tuple[str, ...], own: tuple[Base, ...]) -> Base | None:
    """None for words that say nothing of the unit. Raises LookupError for unknown ones."""
    words = [word for word in re.split(r"[\s.:-]+", text) if word and word not in _REMARKS]
    multiple = next((_MULTIPLES[word] for word in words if word in _MULTIPLES), 1)
    noun = "".join(word for word in words if word not in _MULTIPLES)
    if not noun:
        if multiple > 1 and not roles:
            raise LookupError(text)
        return Base(roles[0], PLAIN, "", Fraction(1), multiple) if multiple > 1 else None
    for role in roles:
        prefixes = {"money": {"k": 1000, "t": 1000, "m": 10**6}, "quantity": {"k": 1000, "kilo": 1000}}.get(
            role, {}
        )
        forms = [(noun, 1), *((noun.removeprefix(letter), size) for letter, size in prefixes.items())]
        if role == "money":
            forms += [(noun.removesuffix("k"), 1000), (noun.removesuffix("m"), 10**6)]
        for word, size in forms:
            if found := _WORDS[role].get(word) or _WORDS[role].get(word.removesuffix("s")):
                return found.times(size * multiple)
    for base in own:
        if base.role in roles and noun == re.sub(r"[\s.:-]+", "", base.name.casefold()):
            return base.times(multiple)
    raise LookupError(text)
