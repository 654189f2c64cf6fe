"""The figures of Table 2 in Szal, Rubbert and Rizvanolli, TransNav 19(1), 2025, doi:10.12716/1001.19.01.14.

They are the authors' measurements of CPLEX 12.10 and of Leap's hybrid solver on the `paper` formulation.
"""

from typing import NamedTuple

TIME_LIMITS = (5.0, 15.0, 30.0)
ROUNDING = 0.05
"""The table gives one decimal."""


class PublishedRow(NamedTuple):
    variables: int
    constraints: int
    best: float
    """The paper's "opt" column, which is not always the optimum."""
    cplex: tuple[float | None, ...]
    """Profit at each of `TIME_LIMITS`; None where no feasible solution was found."""
    leap: tuple[float | None, ...]


# For instances that differ only in prmin: variables and constraints, then best, CPLEX and Leap by prmin.
_FAMILIES: dict[str, tuple[int, int, dict[int, tuple]]] = {
    "T15_V5_P4_tt5": (1453, 1713, {
        0: (7204.8, (7204.8, 7204.8, 7204.8), (5709.3, 5918.0, 5953.8)),
        20: (7204.8, (7184.2, 7184.2, 7204.8), (5283.5, 5483.6, 3257.9)),
        99: (7204.8, (7204.8, 7204.8, 7204.8), (None, 6414.4, 5882.0)),
    }),
    "T16_V3_P4_tt1": (1241, 1284, {
        99: (6433.7, (6365.8, 6428.5, 6433.7), (4412.9, 5635.8, 5451.5)),
    }),
    "T16_V3_P4_tt2": (1188, 1277, {
        0: (6433.7, (6200.3, 6433.7, 6433.7), (4273.9, 4609.1, 4570.7)),
        20: (6433.7, (6205.6, 6433.7, 6433.7), (4473.8, 4930.3, 4610.7)),
        99: (6433.7, (6418.0, 6433.7, 6433.7), (None, None, 3860.2)),
    }),
    "T16_V3_P4_tt3": (1135, 1270, {
        0: (5899.3, (5899.3, 5899.3, 5899.3), (4077.3, 4393.2, 4187.4)),
        20: (5864.2, (5859.6, 5864.2, 5864.2), (4320.0, 3879.5, 4925.0)),
        80: (5859.6, (5859.6, 5859.6, 5859.6), (None, None, None)),
    }),
    "T16_V3_P4_tt4": (1082, 1263, {
        29: (5269.5, (5269.5, 5269.5, 5269.5), (4014.8, 4192.4, 4538.4)),
    }),
    "T16_V4_P4_tt4": (1350, 1546, {
        0: (6877.3, (6877.3, 6877.3, 6877.3), (4855.6, 5004.2, 4936.5)),
        20: (6868.2, (6779.9, 6868.2, 6868.2), (4881.5, 5305.6, 4538.8)),
        99: (6797.5, (6797.5, 6797.5, 6797.5), (None, None, None)),
    }),
    "T20_V3_P4_tt3": (1515, 1594, {
        0: (6966.1, (6311.5, 6508.9, 6457.9), (4534.8, 4451.8, 3832.5)),
        20: (6966.1, (6457.9, 6457.9, 6696.0), (4417.1, 4290.1, 4469.9)),
        85: (6942.1, (6388.3, 6942.1, 6942.1), (None, None, None)),
    }),
    "T25_V2_P4_tt5": (1356, 1530, {
        15: (4805.3, (4263.4, 4693.3, 4805.3), (2846.6, 2967.7, 3148.0)),
    }),
    "T30_V2_P4_tt5": (1686, 1840, {
        15: (4860.2, (4753.6, 4855.6, 4831.4), (None, None, 2790.1)),
    }),
    "T35_V2_P2_tt5": (838, 1192, {
        33: (4919.8, (4919.8, 4919.8, 4919.8), (4253.8, None, None)),
    }),
    "T35_V2_P3_tt5": (1372, 1671, {
        23: (5536.6, (4938.2, 4940.0, 5530.1), (None, None, None)),
    }),
    "T35_V2_P4_tt5": (2016, 2150, {
        15: (5390.0, (5225.8, 5225.8, 5372.2), (None, None, None)),
    }),
    "T45_V1_P2_tt5": (630, 1033, {
        23: (3267.2, (3267.2, 3267.2, 3267.2), (None, None, None)),
    }),
    "T45_V1_P4_tt4": (1519, 1924, {
        9: (3813.6, (3711.6, 3789.4, 3797.7), (2307.3, None, 2345.0)),
    }),
    "T45_V3_P2_tt9": (1488, 2013, {
        39: (6534.4, (6316.9, 6534.5, 6534.5), (None, None, None)),
    }),
    "T45_V4_P2_tt9": (1912, 2500, {
        39: (7559.0, (7502.0, 7559.0, 7559.0), (None, None, None)),
    }),
    "T45_V6_P2_tt9": (2772, 3478, {
        39: (9608.1, (9608.1, 9608.1, 9608.1), (None, None, None)),
    }),
    "T45_V7_P4_tt9": (7688, 6873, {
        0: (13939.2, (8095.7, 8665.2, 13166.6), (3698.9, 5710.2, 2558.4)),
        10: (13727.1, (4903.8, 9185.0, 10382.3), (3182.1, None, 1447.8)),
        26: (13668.0, (None, 9488.6, 11510.8), (None, None, None)),
    }),
}  # fmt: skip

TABLE_2 = {
    f"{family}_prmin{min_rate}": PublishedRow(variables, constraints, *values)
    for family, (variables, constraints, members) in _FAMILIES.items()
    for min_rate, values in members.items()
}

TRIPLETS = {
    family: [f"{family}_prmin{min_rate}" for min_rate in members]
    for family, (_, _, members) in _FAMILIES.items()
    if len(members) == 3
}
"""The instances of the paper's Table 1."""
