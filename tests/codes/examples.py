"""The matrix that the small files under files/ store, and random codes for property tests."""

from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import savemat

from nbib_hw.codes.code import Code

FILES = Path(__file__).parents[1] / "files" / "matrices" / "examples"
FIELD_SIZES = [2, 4, 8, 16, 32, 64, 128, 256]
# Over GF(8).
H = np.array(
    [
        [1, 7, 0, 3, 0, 0, 0, 0],
        [0, 2, 5, 0, 4, 0, 6, 0],
        [6, 0, 0, 0, 1, 2, 0, 7],
        [0, 0, 3, 5, 0, 4, 1, 0],
    ]
)
SAVERS = {
    "npy": lambda file: np.save(file, np.asfortranarray(H, ">f4")),
    "npz dense": lambda file: np.savez(file, H=H, G=H[:2], q=8),
    "mat": lambda file: savemat(file, {"q": 8, "about": "ours", "checks": 1.0 * H}),
    "mat sparse": lambda file: savemat(
        file, {"G": H[:2], "H": sparse.csc_array(1.0 * H)}, do_compression=True
    ),
    **{
        f"npz {kind}": lambda file, kind=kind: sparse.save_npz(
            file, sparse.coo_array(H).asformat(kind)
        )
        for kind in ("csr", "csc", "coo", "bsr", "dia")
    },
}


def dense(code):
    return code.to_matrix().toarray()


def random_matrix(q, m, n, density, rng):
    """No column is empty, and every row has at least two entries."""
    pattern = rng.random((m, n)) < density
    pattern[rng.integers(m, size=n), np.arange(n)] = True
    for row in pattern:
        row[rng.choice(n, 2, replace=False)] = True
    return pattern * rng.integers(1, q, (m, n))


@st.composite
def codes(draw, field_sizes=FIELD_SIZES):
    q, n = draw(st.sampled_from(field_sizes)), draw(st.integers(5, 24))
    m, density = draw(st.integers(2, n)), draw(st.sampled_from([0, 0.1, 0.5]))
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    return Code.from_matrix(random_matrix(q, m, n, density, rng), q)


@st.composite
def mutations(draw, original):
    """The bytes with a few stretches replaced, and perhaps cut short."""
    data = bytearray(original)
    likely = [b"0", b"1", b"9", b"-", b" ", b"\n", b",", b".", b"e99", b"99999999", b"nan", b"\xff"]
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.sampled_from(range(len(data) + 1)))
        new = draw(st.sampled_from(likely) | st.binary(max_size=2))
        data[start : start + draw(st.sampled_from([len(new), 0, 1, 5, len(data)]))] = new
    return bytes(data)
