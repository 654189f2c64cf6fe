from types import SimpleNamespace

P = SimpleNamespace(
    size=60,
    passes=2,
    pairs="",
    steps=30,
    grow=0.3,
    shrink=0.7,
    orders=None,
    reaches=["closed", "open", "loose", "all", "support"],
    prior=1.0,
    limit=0.3,
    engine="",
    options={},
    noise=0.002,
    W=1.0,
    patience=30,
    stats=[],
    debug=False,
    heat=1.0,
)
