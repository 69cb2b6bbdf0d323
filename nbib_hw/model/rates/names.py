"""The names under which decoders appear in the CSV, the table and the plot."""

from collections import Counter
from collections.abc import Sequence

from nbib_hw.errors import InputError
from nbib_hw.files.sheets import plain_text
from nbib_hw.model.rates.point import Point
from nbib_hw.model.rates.trial import AnyDecoder, name_and_settings


def curve_names(
    decoders: Sequence[AnyDecoder], held: Sequence[Point], labels: Sequence[str] = ()
) -> list[str]:
    """Decoders of one name get their label, or else their settings, in brackets.

    A decoder whose counts are `held` already keeps its name, whatever else is in the run.
    """
    described = [name_and_settings(decoder) for decoder in decoders]
    if len(set(described)) < len(described):
        raise InputError("two decoders are the same, and so would have the same name and counts")
    earlier = {(_unlabelled(point.decoder), point.settings): point.decoder for point in held}
    namesakes = Counter(name for name, _ in described)
    return [
        earlier.get((name, settings)) or (f"{name} [{label}]" if namesakes[name] > 1 else name)
        for (name, settings), label in zip(
            described, labels or [settings for _, settings in described], strict=True
        )
    ]


def checked_names(names: Sequence[str], count: int) -> list[str]:
    """The names as they will be read from the CSV."""
    plain = [plain_text(name) for name in names]
    if len(plain) != count or len(set(plain) - {""}) < count:
        raise InputError(f"each decoder needs a name of its own: {count} in all")
    return plain


def _unlabelled(name: str) -> str:
    return name.partition(" [")[0]
