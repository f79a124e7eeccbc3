"""A few damaged copies of every kind of file. benchmarks/fuzz.py tries many more."""

from collections import Counter

import pytest
from fuzzing import samples

from quesnay.schemas.errors import DataError

pytestmark = pytest.mark.slow

SEEDS = range(8)


@pytest.fixture(scope="module")
def every_kind(tmp_path_factory):
    return samples(tmp_path_factory.mktemp("fuzz"))


def test_the_sound_files_are_read(every_kind):
    for sample in every_kind:
        assert sample.read(sample.path)


def test_a_damaged_file_is_read_or_clearly_refused(every_kind, capfd):
    outcomes = Counter(sample.trial(seed) for sample in every_kind for seed in SEEDS)
    assert outcomes["refused"] > outcomes["read"] > 0
    assert "panicked" not in capfd.readouterr().err


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("itable.csv", b"2024, ", b"", "the year is given as nothing"),
        ("naio_10_cp16.tsv", b"freq,", b"unit,", "no list of dimensions"),
        ("naio_10_cp16.tsv", b"freq,", b"line,", "no list of dimensions"),
        ("matrix.csv", b"1.5", b"1e308", "'1e308' where a number belongs"),
        ("use.json", b'{"A": 0}', b'"A"', "freq has no list of codes"),
    ],
)
def test_faults_that_the_fuzzer_found(every_kind, tmp_path, name, old, new, cause):
    (sample,) = (each for each in every_kind if each.name == name)
    (tmp_path / name).write_bytes(sample.path.read_bytes().replace(old, new))
    with pytest.raises(DataError, match=cause):
        sample.read(tmp_path / name)
