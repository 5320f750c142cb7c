"""A stand-in for an external code: ``solver.py DECK RESULT``.

It reads a cantilever beam from a deck, and writes the deflection of its tip in metres.
"""

import sys

with open(sys.argv[1]) as deck:
    beam = {name.strip(): float(value) for name, value in (line.split("=") for line in deck)}
deflection = beam["load"] * beam["length"] ** 3 / (3 * beam["modulus"] * beam["inertia"])
with open(sys.argv[2], "w") as result:
    result.write(f"deflection = {deflection!r}\n")
