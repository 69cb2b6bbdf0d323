import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nbib_hw.decoder.file import fingerprint, is_decoder_file, load_decoder, save_decoder
from nbib_hw.errors import InputError
from nbib_hw.model.golden import decoding as golden
from tests.support import assert_same_decoding, noisy_samples, small_decoder


@pytest.fixture(scope="module", params=["folded", "element"])
def saved(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("file") / "decoder.npz"
    save_decoder(small_decoder(request.param), path)
    return path


def rewritten(saved, tmp_path, **changes):
    with np.load(saved) as archive:
        arrays = {name: changes.get(name, lambda a: a)(archive[name]) for name in archive}
    np.savez(tmp_path / "changed.npz", **{k: v for k, v in arrays.items() if v is not None})
    return tmp_path / "changed.npz"


def with_setting(name, value):
    return lambda text: np.array(json.dumps({**json.loads(str(text)), name: value}))


def test_a_loaded_decoder_decodes_alike_and_saves_to_the_same_bytes(saved, tmp_path):
    loaded = load_decoder(saved)
    original = small_decoder(loaded.tables.kind)
    samples = noisy_samples(original, 20)
    assert_same_decoding(golden.decode(loaded, samples), golden.decode(original, samples))
    save_decoder(loaded, tmp_path / "again.npz")
    assert (tmp_path / "again.npz").read_bytes() == saved.read_bytes()
    assert fingerprint(loaded) == fingerprint(original)


@pytest.mark.parametrize(
    "changes, cause",
    [
        ({"format_version": lambda v: v + 2}, "version 3 is newer"),
        ({"format_version": lambda v: None}, "not a decoder file"),
        ({"schedule": lambda s: None}, "'schedule' is missing"),
        ({"schedule": np.zeros_like}, "every edge once"),
        ({"schedule": lambda s: np.roll(s, 1)}, "mixes the rows"),
        ({"values": lambda v: v + 4}, "'values' has entries outside"),
        ({"rows": lambda r: r.astype(float)}, "does not hold integers"),
        ({"rows": lambda r: r.astype(object)}, "damaged"),
        ({"settings": lambda s: np.array("[")}, "settings cannot be read"),
        ({"settings": with_setting("tables", "os")}, "no kind of tables"),
        ({"settings": with_setting("n", 10**12)}, "damaged"),
        ({"settings": with_setting("iterations", "3")}, "'iterations'"),
        ({"settings": with_setting("design_ebn0_db", float("nan"))}, "design Eb/N0"),
    ],
)
def test_a_changed_file_is_refused_by_cause(saved, tmp_path, changes, cause):
    with pytest.raises(InputError, match=f"changed.npz: .*{cause}"):
        load_decoder(rewritten(saved, tmp_path, **changes))


@settings(max_examples=150)
@given(place=st.floats(0, 1, exclude_max=True), flip=st.integers(0, 255))
def test_no_damage_gives_a_traceback_or_another_decoder(saved, place, flip):
    contents = bytearray(saved.read_bytes())
    at = int(place * len(contents))
    contents[at] ^= flip
    damaged = saved.with_name("damaged.npz")
    damaged.write_bytes(contents if flip else contents[:at])
    assert is_decoder_file(damaged) or at < 64
    try:
        assert fingerprint(load_decoder(damaged)) == fingerprint(load_decoder(saved))
    except InputError as error:
        assert str(error).startswith(str(damaged))
