import gzip
import os
import threading
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.io import savemat

from nbib_hw.codes.code import Code
from nbib_hw.errors import InputError
from nbib_hw.files.messages import read_messages
from nbib_hw.files.results import write_npy, write_npz
from nbib_hw.files.samples import SampleFile, checked_samples
from tests.codes.examples import H, mutations

pytestmark = pytest.mark.filterwarnings("error")

CODE = Code.from_matrix(H)
SAMPLES = np.random.default_rng(0).normal(size=(7, 24)).astype(np.float32)


def read_samples(path, code, batch_frames=None, dtype=None):
    with SampleFile(path, dtype, batch_frames).opened(code) as frames:
        yield from frames


def pandas_csv(file, samples):
    lines = [["", *range(samples.shape[1])], *([i, *row] for i, row in enumerate(samples.tolist()))]
    file.write("\n".join(",".join(map(str, line)) for line in lines).encode())


def german_csv(file, samples):
    lines = [";".join(map(repr, row)).replace(".", ",") for row in samples.tolist()]
    file.write("\r\n".join(["Empfänger 1", *lines]).encode("utf-16"))


SAVERS = {
    "npy": np.save,
    "npy by column": lambda file, samples: np.save(file, np.asfortranarray(samples, ">f8")),
    "npy flat": lambda file, samples: np.save(file, samples.ravel()),
    "raw": lambda file, samples: file.write(samples.tobytes()),
    "text": np.savetxt,
    "text stream": lambda file, samples: np.savetxt(file, samples.ravel(), header="run 2"),
    "csv": lambda file, samples: np.savetxt(file, samples, delimiter=","),
    "german csv": german_csv,
    "pandas": pandas_csv,
    "one line": lambda file, samples: np.savetxt(file, samples.reshape(1, -1)),
    "mat column": lambda file, samples: savemat(file, {"y": samples.reshape(-1, 1)}),
    "npy column": lambda file, samples: np.save(file, samples.reshape(-1, 1)),
    "npz": lambda file, samples: np.savez_compressed(file, y=samples.ravel(), snr=3.0),
    "mat": lambda file, samples: savemat(file, {"y": samples, "snr": 3.0}),
    "mat by column": lambda file, samples: savemat(file, {"y": samples.T}),
    "mat flat": lambda file, samples: savemat(file, {"y": samples.ravel()}),
    "gzip": lambda file, samples: file.write(gzip.compress(samples.tobytes(), mtime=0)),
}


def saved(folder, saver, array):
    with (folder / "frames").open("wb") as file:
        SAVERS[saver](file, array)
    return folder / "frames"


@pytest.mark.parametrize("samples", [SAMPLES, np.sign(SAMPLES), 0 * SAMPLES])
@pytest.mark.parametrize("saver", SAVERS)
def test_samples_are_recognised_and_come_in_batches(saver, samples, tmp_path):
    batches = list(read_samples(saved(tmp_path, saver, samples), CODE, batch_frames=3))
    assert [len(batch) for batch in batches] == [3, 3, 1]
    np.testing.assert_array_equal(np.concatenate(batches), samples)


@pytest.mark.parametrize("dtype", ["int8", "uint8", "int16", ">i4", "float16", "float64"])
def test_raw_samples_of_a_named_type(dtype, tmp_path):
    values = np.rint(60 + 10 * SAMPLES).astype(dtype)
    path = saved(tmp_path, "raw", values)
    np.testing.assert_array_equal(next(read_samples(path, CODE, dtype=dtype)), values)


@pytest.mark.parametrize(
    "spelled",
    [
        lambda bits: "\n".join("".join(map(str, row)) for row in bits).encode(),
        lambda bits: "".join(map(str, bits.ravel())).encode("utf-16"),
        lambda bits: " ".join("".join(map(str, row)) for row in bits.reshape(-1, 3)).encode(),
        lambda bits: "\n".join(",".join(map(str, row > 0)) for row in bits).encode(),
        lambda bits: bits.tobytes(),
    ],
    ids=["strings", "one string", "symbols", "words", "bytes"],
)
def test_bits_as_they_are_written(spelled, tmp_path):
    bits = (SAMPLES > 0).astype(np.uint8)
    (tmp_path / "bits").write_bytes(spelled(bits))
    np.testing.assert_array_equal(next(read_samples(tmp_path / "bits", CODE)), bits)


@pytest.mark.parametrize(
    ("first_line", "cause"),
    [
        ("(0.5),0.25," * 12, r"'\(0.5\)' is not a real number"),
        ("0.5- 0.25 " * 12, "'0.5-' is not a real number"),
        ("PRN19 " + "01" * 12, "'PRN19' is not a real number"),
        ("1.250;-730;" * 12, "points seem to mark thousands"),
    ],
)
def test_a_first_frame_is_neither_misread_nor_taken_for_a_title(first_line, cause, tmp_path):
    (tmp_path / "text").write_text(f"{first_line}\n{'1;' * 24}\n")
    with pytest.raises(InputError, match=f"line 1: {cause}"):
        next(read_samples(tmp_path / "text", CODE))


def test_integers_of_few_digits_are_not_bit_strings(tmp_path):
    (tmp_path / "text").write_text("1010\n1100\n" * 12)
    assert next(read_samples(tmp_path / "text", CODE)).tolist() == [[1010, 1100] * 12]


def test_raw_samples_may_start_like_a_byte_order_mark(tmp_path):
    data = b"\xff\xfe" + SAMPLES.tobytes()[2:]
    (tmp_path / "raw").write_bytes(data)
    assert next(read_samples(tmp_path / "raw", CODE)).tobytes() == data


def test_samples_from_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "frames")
    writer = threading.Thread(target=saved, args=(tmp_path, "raw", SAMPLES))
    writer.start()
    np.testing.assert_array_equal(next(read_samples(tmp_path / "frames", CODE)), SAMPLES)
    writer.join()


def spoiled(value):
    samples = SAMPLES.copy()
    samples[4, 1] = value
    return samples


@pytest.mark.parametrize(
    ("saver", "samples", "cause"),
    [
        ("npy", spoiled(np.nan), "the 2nd sample of the 5th frame is NaN"),
        ("raw", spoiled(-np.inf), "the 2nd sample of the 5th frame is infinite"),
        ("csv", spoiled(np.nan), "line 5: a value is NaN"),
        ("npy", SAMPLES * 1j, "not of type complex64"),
        ("text", SAMPLES * 1j, "line 1: .* is not a real number"),
        ("npy", SAMPLES.astype(object), "Python objects"),
        ("npy", SAMPLES[:, :8], r"shape \(frames, 24\), not \(7, 8\)"),
        ("npy", SAMPLES.T, "transposed"),
        ("npy", SAMPLES[:0], "no samples"),
        ("text", SAMPLES[:, :12], r"line 1: a row of length 12.*frame of 24"),
        ("raw", (SAMPLES > 0).astype(np.int32), "tiny.*--dtype"),
        ("raw", (SAMPLES[:6] * 1000).astype(np.int16), "--dtype"),
        ("raw", np.sign(SAMPLES[:4]).astype(np.int16), "--dtype"),
        ("raw", SAMPLES.ravel()[:-1], "partial frame: 92 bytes follow 6 whole frames"),
        ("text stream", SAMPLES.ravel()[:-1], "partial frame, 23 of 24"),
        ("raw", SAMPLES.astype(np.float64) / 3, "float64"),
        ("raw", SAMPLES.astype(np.complex64), "every second value is 0"),
    ],
)
def test_bad_samples_are_refused(saver, samples, cause, tmp_path):
    with pytest.raises(InputError, match=f"frames: .*{cause}"):
        list(read_samples(saved(tmp_path, saver, samples), CODE, batch_frames=3))


def test_a_cut_npy_file_is_refused_before_its_first_batch(tmp_path):
    path = saved(tmp_path, "npy", SAMPLES)
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(InputError, match="truncated"):
        next(read_samples(path, CODE, batch_frames=1))


def test_arrays_get_the_checks_of_files():
    assert checked_samples([1] * 24, CODE).shape == (1, 24)
    for bad in (spoiled(np.nan), SAMPLES[:, 1:], SAMPLES[None], SAMPLES * 1j):
        with pytest.raises(InputError):
            checked_samples(bad, CODE)


@pytest.mark.parametrize("saver", ["npy", "npy by column", "text", "text stream", "csv"])
def test_messages(saver, tmp_path):
    messages = np.arange(12).reshape(3, 4) % 8
    np.testing.assert_array_equal(
        next(read_messages(saved(tmp_path, saver, messages), CODE)), messages
    )
    with pytest.raises(InputError, match="frames: the 2nd message holds 8"):
        next(read_messages(saved(tmp_path, saver, messages + 1), CODE))


@pytest.mark.parametrize("saver", SAVERS)
@settings(max_examples=40)
@given(data=st.data())
def test_mutated_samples_are_read_or_refused_in_one_line(saver, data, tmp_path):
    path = saved(tmp_path, saver, SAMPLES[:2])
    path.write_bytes(data.draw(mutations(path.read_bytes())))
    try:
        for batch in read_samples(path, CODE):
            assert batch.shape[1] == 24 and np.isfinite(batch).all()
    except InputError as error:
        assert str(error).startswith(f"{path}: ") and "\n" not in str(error)


@settings(max_examples=40)
@given(
    array=arrays(st.sampled_from(["u1", "?", "i4", "f4"]), array_shapes(min_side=0)),
    parts=st.integers(1, 4),
)
def test_written_batches_read_back_joined(array, parts, tmp_path):
    batches = np.array_split(array, parts)
    write_npy(tmp_path / "one", batches)
    write_npz(tmp_path / "two", ({"a": batch, "b": batch[::-1]} for batch in batches))
    np.testing.assert_array_equal(np.load(tmp_path / "one"), array, strict=True)
    with np.load(tmp_path / "two") as archive:
        np.testing.assert_array_equal(archive["a"], array, strict=True)
        np.testing.assert_array_equal(archive["b"], np.concatenate([b[::-1] for b in batches]))


def test_the_last_value_of_a_scalar_is_kept(tmp_path):
    write_npz(tmp_path / "out", [{"cycles": np.array(1)}, {"cycles": np.array(2)}])
    with np.load(tmp_path / "out") as archive:
        np.testing.assert_array_equal(archive["cycles"], np.array(2), strict=True)


def test_a_late_fault_leaves_the_old_output(tmp_path):
    path, output = saved(tmp_path, "npy", spoiled(np.nan)), tmp_path / "out.npz"
    output.write_bytes(b"old")
    with pytest.raises(InputError):
        write_npz(output, ({"x": batch} for batch in read_samples(path, CODE, batch_frames=1)))
    assert output.read_bytes() == b"old"
    assert set(tmp_path.iterdir()) == {path, output}


@pytest.mark.parametrize("saver", ["npy", "npy by column", "raw", "text"])
def test_memory_does_not_grow_with_the_file(saver, tmp_path):
    path = saved(tmp_path, saver, np.tile(SAMPLES, (1000 if saver == "text" else 6000, 1)))
    tracemalloc.start()
    try:
        write_npz(tmp_path / "out", ({"x": x} for x in read_samples(path, CODE, batch_frames=200)))
        assert tracemalloc.get_traced_memory()[1] < 1_000_000 < (tmp_path / "out").stat().st_size
    finally:
        tracemalloc.stop()
