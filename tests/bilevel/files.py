"""Small bilevel programs as pairs of files."""

import os
from pathlib import Path

import pytest

# Moore and Bard (1990), example 1. The optimum is -22, at x = y = 2.
MPS = """NAME example
ROWS
 N cost
 L a
 L b
 L c
 G d
COLUMNS
 M 'MARKER' 'INTORG'
 x cost -1 a -25
 x b 1 c 2
 x d 2
 y cost -10 a 20
 y b 2 c -1
 y d 10
 M 'MARKER' 'INTEND'
RHS
 rhs a 30 b 10
 rhs c 15 d 15
BOUNDS
 UP b x 10
 UP b y 5
ENDATA
"""
LP = """Minimize
 cost: - x - 10 y
Subject To
 a: -25 x + 20 y <= 30
 b: x + 2 y <= 10
 c: 2 x - y <= 15
 d: 2 x + 10 y >= 15
Bounds
 y <= 5
 x <= 10
General
 y x
End
"""
BY_INDEX = "N 1\nM 4\nLC 1\nLR 0\nLR 1\nLR 2\nLR 3\nLO 1\nOS 1\n"
BY_NAME = "@NUMVARS\n1\n@NUMCONSTRS\n4\n@VARSBEGIN\ny 1.\n@VARSEND\n@CONSTRSBEGIN\na\nb\nc\nd\n@CONSTRSEND\n"

# Blocking p leaves q and r, worth 7.
KNAPSACK = """NAME items
ROWS
 N profit
 L weight
COLUMNS
 p profit -6 weight 3
 q profit -4 weight 2
 r profit -3 weight 2
RHS
 rhs weight 5
BOUNDS
 BV b p
 BV b q
 BV b r
ENDATA
"""
INTERDICTION = "N 3 M 4 LC 3 LC 4 LC 5 LR 1 LR 2 LR 3 LR 4 LO -6 LO -4 LO -3 OS 1 IC 2 IC 2 IC 1 IB 2\n"


def pair(folder, aux=BY_INDEX, model=MPS, name="example.mps"):
    (folder / name).write_text(model)
    (folder / "example.aux").write_text(aux)
    return folder / "example.aux"


def published(pattern):
    files = sorted(Path(os.environ.get("EQUIPS_CORPUS", "/nowhere")).parent.glob(pattern))
    if not files:
        pytest.skip("EQUIPS_CORPUS does not lead to these files")
    return files
