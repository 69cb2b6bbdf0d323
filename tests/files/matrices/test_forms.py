"""Matrices with no header, and in other programs' forms."""

import io
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import mmwrite, savemat

from nbib_hw.codes.code import Code
from nbib_hw.codes.construction import construct_code
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.reading import read_code, read_matrix_file
from tests.codes.examples import dense, mutations
from tests.files.examples import INPUTS, from_pandas, lines

CODE = read_code(INPUTS / "gf64.alist")
H = dense(CODE).astype(int)
BINARY = (H != 0).astype(int)
PAIRS = np.argwhere(H)
TRIPLES = np.column_stack([PAIRS, H[H != 0]])
FROM_1 = TRIPLES + np.array([1, 1, 0])
BASE = np.loadtxt(INPUTS / "prototype_z31.txt", dtype=int)
COLUMNS, VALUES = CODE.columns.reshape(-1, 4), CODE.values.reshape(-1, 4)


@pytest.fixture
def read(tmp_path):
    def read_text(content, **options):
        (tmp_path / "H").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_matrix_file(tmp_path / "H", **options)

    return read_text


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def in_matlab(matrix, row_end="; "):
    return f"[{lines(matrix).strip().replace(chr(10), row_end)}]"


def in_c(name, table):
    rows = [str(row).replace("[", "{").replace("]", "},") for row in table.tolist()]
    body = lines(np.reshape(rows, (-1, 3)))
    return f"static const uint8_t {name}[][4] = {{ // {len(table)} rows\n{body}}};\n"


def in_blocks(table, height=5):
    rows = [" ".join(f"{value:3}" for value in row) for row in table]
    return lines((rows[line::height] for line in range(height)), "   ")


def circulants(table, z):
    blocks = [[np.roll(np.eye(z), s, axis=1) * (s >= 0) for s in row] for row in table]
    return np.block(blocks)


@pytest.mark.parametrize(
    ("name", "options", "digest", "note"),
    [
        ("base_graph_z15.txt", {"lifting": 15}, "a520718dd208c248", None),
        ("prototype_z31.txt", {"lifting": 31}, "b4395d6609da442b", None),
        ("poly_minus_1.txt", {}, "0b01bce90e747bd9", "read as exp.* poly-1"),
        ("poly_minus_1.txt", {"coefficients": "poly-1"}, "27d1737e91bceb0a", None),
        ("matlab_one_line.m", {}, "95f77c3b2e0db47b", None),
        ("matrix_market.mtx", {}, "95f77c3b2e0db47b", None),
        ("index_pairs.csv", {}, "95f77c3b2e0db47b", None),
        ("bit_strings.txt", {}, "95f77c3b2e0db47b", None),
        ("gf4.alist.gz", {}, "29053ea0e98e8f60", None),
        ("big_shifts.qc", {}, "ec20c6a876cc9ab1", "modulo Z = 16"),
        ("dvb_addresses.txt", {"length": 2160}, "b08a62fb42b9941e", None),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_inputs_that_users_bring(name, options, digest, note):
    if note is None:
        assert read_code(INPUTS / name, **options).digest == digest
    else:
        with pytest.warns(UserWarning, match=note):
            assert read_code(INPUTS / name, **options).digest == digest


LABELLED = {
    "MATLAB on one line": f"H = {in_matlab(H)};",
    "MATLAB with commas": f"H = {in_matlab(H, ';').replace(' ', ',')};",
    "MATLAB continued": "H = [...\n"
    + "".join(f"{lines([row[:9]]).strip()} ...\n{lines([row[9:]])}" for row in H)
    + "];",
    "MATLAB function": f"function H = code\nq = 64;\nH = sparse({in_matlab(H)});\nend\n",
    "MATLAB gf": f"H = gf({in_matlab(H)}, 6);",
    "no brackets": in_matlab(H)[1:-1],
    "JSON": json.dumps(H.tolist()),
    "indented JSON": json.dumps(H.tolist(), indent=1),
    "tight JSON": json.dumps(H.tolist(), separators=",:"),
    "printed by numpy": np.array2string(H, max_line_width=40),
    "numpy's repr": "H = np." + repr(H.astype(np.uint8)),
    "C": in_c("H", H),
    "pandas": from_pandas(H),
    "pandas header": from_pandas(H, index=False),
    "pandas index": from_pandas(H, header=False),
    "pandas names": ",a,b\n" + from_pandas(H, header=False),
    "triples from 0": lines(TRIPLES),
    "triples from 1": "row,col,value\n" + lines(FROM_1, ","),
    "triples by column": lines(FROM_1[np.argsort(FROM_1[:, 1], kind="stable")]),
    "triples backwards": lines(FROM_1[::-1]),
    "triples with a count": "12 24 48\n" + lines(FROM_1),
    "triples with q": "24 12 64\n" + lines(TRIPLES),
    "triples with sizes": "12 24\n" + lines(FROM_1),
    "triples for spconvert": lines(FROM_1) + "12 24 0\n",
    "triples from pandas": from_pandas(TRIPLES),
    "triples under a pandas header": from_pandas(FROM_1, index=False),
    "triples across": lines(FROM_1.T),
    "every cell": lines([(*place, H[place]) for place in np.ndindex(H.shape)]),
    "Matrix Market": saved(mmwrite, sparse.coo_array(H)).decode(),
    "Matrix Market reals": saved(mmwrite, sparse.coo_array(1.0 * H)).decode(),
    "Matrix Market array": saved(mmwrite, H).decode(),
    "two tables": lines(COLUMNS) + lines(VALUES),
    "two tables from 1": lines(COLUMNS + 1, ",") + "\n" + lines(VALUES, ","),
    "two tables in C": in_c("index", COLUMNS) + in_c("element", VALUES),
    "two tables in Python": f"i = {tuple(map(tuple, COLUMNS.tolist()))}\ne = {VALUES.tolist()}",
    "two tables unsorted": lines(np.vstack([COLUMNS, VALUES])[:, [2, 0, 3, 1]].reshape(-1, 12)),
    "two tables in blocks": in_blocks(COLUMNS) + in_blocks(VALUES),
    "two tables on a line": lines([np.vstack([COLUMNS, VALUES]).ravel()]),
}
UNLABELLED = {
    "digit strings": lines(BINARY, ""),
    "pairs from 0": lines(PAIRS),
    "pairs with sizes": "12 24\n" + lines(PAIRS + 1),
    "pairs with a count": "48\n" + lines(PAIRS + 1),
    "pairs with both": "12 24 48\n" + lines(PAIRS),
    "pairs with columns first": "col;row\n" + lines(PAIRS[:, ::-1], ";"),
    "pairs from pandas": ",row,col\n" + from_pandas(PAIRS, header=False),
    "pairs under a pandas header": from_pandas(PAIRS + 1, index=False),
    "pairs across": lines(PAIRS.T),
    "Matrix Market pattern": saved(mmwrite, sparse.coo_array(H), field="pattern").decode(),
}
FORMS = LABELLED | UNLABELLED


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_matrix(form, read):
    windows = FORMS[form].replace("\n", "\r\n")
    for content in (FORMS[form], windows.encode("utf-16"), windows.encode("utf-8-sig")):
        np.testing.assert_array_equal(dense(read(content).code), H if form in LABELLED else BINARY)


@pytest.mark.slow
@settings(max_examples=300)
@given(data=st.data())
def test_a_mutated_form_is_read_or_refused_in_one_line(data, read):
    original = data.draw(st.sampled_from([*FORMS.values(), lines(BASE), "9 300 7 5\n1 2 3\n"]))
    options = data.draw(st.sampled_from([{}, {}, {"lifting": 5}, {"length": 1080}]))
    try:
        assert read(data.draw(mutations(original.encode())), **options).code.n > 1
    except InputError as error:
        assert "\n" not in str(error)


TANNER = np.array([[1, 2, 4, 8, 16], [5, 10, 20, 9, 18], [25, 19, 7, 14, 28]])
ARRAY_CODE = np.outer(range(4), range(7)) % 7
COUNTING = np.outer(range(1, 4), range(7)) % 7
SHIFT_TABLES = {
    "text": (lines(BASE), BASE),
    "large shifts": (lines(BASE * 12 + 11 * (BASE < 0)), BASE * 12 + 11 * (BASE < 0)),
    "dashes": (lines(BASE).replace("-1", "-"), BASE),
    "pandas": (from_pandas(BASE), BASE),
    "npy": (saved(np.save, BASE), BASE),
    "mat": (saved(savemat, {"B": 1.0 * BASE}), BASE),
    "listed": (lines(np.column_stack([np.argwhere(BASE >= 0), BASE[BASE >= 0]])), BASE),
    "no empty block": (lines(TANNER), TANNER),
    "array code": (lines(ARRAY_CODE), ARRAY_CODE),
    "a first row that counts": (lines(COUNTING), COUNTING),
}


@pytest.mark.parametrize("form", SHIFT_TABLES)
def test_a_shift_table_needs_its_lifting_size(form, read):
    content, table = SHIFT_TABLES[form]
    with pytest.raises(InputError, match=r"shift table.*--lifting Z"):
        read(content)
    for z in (7, 31):
        np.testing.assert_array_equal(dense(read(content, lifting=z).code), circulants(table, z))


def test_an_array_may_be_a_shift_table():
    with pytest.raises(InputError, match="shift table"):
        Code.from_matrix(BASE)
    assert Code.from_matrix(BASE, lifting=31).digest == "b4395d6609da442b"


def test_exponents_and_full_matrices_stay_readable(read):
    for code in (CODE, construct_code(16, 96, 3, 6)):
        exponents = np.full(code.field.q, -1)
        exponents[code.field.powers] = range(code.field.q - 1)
        found = read(lines(exponents[dense(code)]))
        assert found.code.digest == code.digest and "--lifting" in found.notes[0]
    assert read(lines(BASE), coefficients="exp").code.n == 12
    assert read(lines(TANNER), q=32).code.n == 5
    assert read(lines(H - 1), coefficients="poly-1").code.digest == CODE.digest


def test_an_address_table_may_have_equal_lines_and_other_groups(read):
    code = read("0 5 7\n1 2 9\n", length=20, lifting=4, format="dvb").code
    columns = dense(code).T
    assert [np.flatnonzero(columns[j]).tolist() for j in (0, 1, 5, 8, 19)] == [
        *([0, 5, 7], [3, 8, 10], [0, 4, 5], [0, 1], [11])
    ]
    assert read("0 500 700 3\n1 2 900 17\n", length=1800).format == "dvb"


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ((INPUTS / "dvb_addresses.txt").read_text(), {}, r"address table.*--length N.*2160"),
        ((INPUTS / "dvb_addresses.txt").read_text(), {"length": 1800}, "at least 2160"),
        ((INPUTS / "dvb_addresses.txt").read_text(), {"length": 360 * 10**7}, "too large"),
        ((INPUTS / "big_shifts.qc").read_text(), {"lifting": 8}, "another Z"),
        ((INPUTS / "gf64.alist").read_text(), {"lifting": 8}, "read as nb-alist"),
        ((INPUTS / "gf64.alist").read_text(), {"length": 8}, "it has 24 columns"),
        (lines(BASE), {"lifting": 0}, "at least 1"),
        (lines(BASE), {"lifting": 10**9}, "too large"),
        (lines(PAIRS[:, ::-1]), {}, "--format transposed-pairs"),
        (lines(PAIRS + np.array([0, 1])), {}, "both must start at 0, or both at 1"),
        ("n/a,3\n" + lines(PAIRS, ","), {}, "line 1: an entry is not all numbers"),
        (lines(PAIRS) + "5 2000000000\n", {}, "too large"),
        ("12 24 48\n" + lines(FROM_1[:-1]), {}, "line 1: these sizes disagree"),
        (FORMS["Matrix Market"].rsplit("\n", 2)[0], {}, "truncated"),
        (FORMS["Matrix Market"].replace("12 24 48", "12 24 48000000"), {}, "too large"),
        (FORMS["Matrix Market array"].replace("12 24", "900000 900000"), {}, "too large"),
        (f"index\n{lines(COLUMNS)}values\n{lines(VALUES[1:])}", {}, "48 columns and 44 values"),
        (f"H = {in_matlab(H)};\nH = H';", {}, "line 2"),
    ],
    ids=lambda value: "" if len(str(value)) > 40 else None,
)
def test_faults_are_named(content, options, cause, read):
    with pytest.raises(InputError, match=cause):
        read(content, **options)


def test_a_generator_matrix_is_named(read):
    generator = np.loadtxt(INPUTS / "generator.txt", dtype=int)
    for matrix in (generator, generator[:, ::-1], np.cumsum(generator, axis=0) % 2):
        assert "generator matrix" in read(lines(matrix)).notes[0]
    assert not read(lines(np.hstack([BINARY, np.eye(12, dtype=int)]))).notes


def test_matlab_has_another_polynomial_for_gf128(read):
    matrix = 2 * H + BINARY
    for content in (saved(savemat, {"H": matrix}), f"H = {in_matlab(matrix)};"):
        assert "polynomial 131, but MATLAB's is 137" in read(content).notes[0]
        assert not read(content, polynomial=131).notes
    for arguments, polynomial in (("7", 137), ("7, 131", 131), ("8", 285)):
        assert (
            read(f"H = gf({in_matlab(matrix)}, {arguments});").code.field.polynomial == polynomial
        )


@pytest.mark.parametrize("per_line", [4, 10, 16, 32])
@pytest.mark.parametrize("titles", [("", ""), ("H index\n", "H element\n")])
def test_the_beidou_codes_as_two_tables(per_line, titles, read, shared):
    assert read_code(shared / "beidou/bcnav2_two_tables.txt").digest == "b6475c154c0837c9"
    paths = sorted(shared.glob("beidou/*.alist"))
    assert len(paths) == 4
    for code in (read_code(path, coefficients="poly") for path in paths):
        printed = (
            in_blocks(t.reshape(-1, 4), -(-code.m // 4)) for t in (code.columns, code.values)
        )
        assert read(titles[1].join(printed)).code.digest == code.digest
        for order in ([0, 1, 2, 3], [3, 0, 2, 1]):
            tables = (
                table.reshape(-1, 4)[:, order].ravel() for table in (code.columns, code.values)
            )
            parts = (lines(np.split(t, range(per_line, len(t), per_line))) for t in tables)
            text = "".join(title + part for title, part in zip(titles, parts, strict=True))
            assert read(text).code.digest == code.digest
