"""Small files of the kinds that users bring."""

from pathlib import Path

INPUTS = Path(__file__).parent / "inputs"


def lines(table, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in table)


def from_pandas(table, header=True, index=True):
    """What `DataFrame(table).to_csv` writes."""
    top = [[""] * index + list(range(len(table[0])))] * header
    return lines(top + [[number] * index + list(row) for number, row in enumerate(table)], ",")
