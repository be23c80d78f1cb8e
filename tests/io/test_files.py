import errno

import pytest

from csa_milp.errors import InputError
from csa_milp.io.files import check_writable, read_text, replacing, write_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.filterwarnings("ignore:.*read as Windows-1252")
def test_text_reads_the_same_however_it_is_saved(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes(f"Café{end}Mühle €{end}".encode(encoding))
    assert read_text(tmp_path / "a") == "Café\nMühle €\n"


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        ("Café Mühle\n".encode() + b"\xe9", "line 2: the byte 0xe9 is not valid utf-8"),
        (b"first line\nsecond\0line", "line 2: holds a zero byte"),
        (b"\x81", "not valid cp1252"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, raw, message):
    (tmp_path / "a").write_bytes(raw)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write_text(tmp_path / "a", "old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "a") as scratch:
        scratch.write_text("new")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(("name", "message"), [("no/a", "written"), ("", "folder"), ("a", "input")])
def test_an_output_is_checked_before_the_work(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        check_writable(tmp_path / name, tmp_path / "a")


def test_an_input_is_known_under_another_name(tmp_path):
    """A second link stands in for the other spelling on a disk that is blind to case."""
    write_text(tmp_path / "Week.json", "orders")
    (tmp_path / "other.json").hardlink_to(tmp_path / "Week.json")
    with pytest.raises(InputError, match="is also an input"):
        check_writable(tmp_path / "other.json", tmp_path / "Week.json")


@pytest.mark.parametrize(
    ("number", "raised", "said"),
    [(errno.ENOSPC, InputError, "a.pdf: cannot be written: first"), (errno.ENOENT, KeyError, "x")],
)
def test_a_full_disk_is_named_even_if_closing_the_file_fails_too(number, raised, said, tmp_path):
    with pytest.raises(raised, match=said), replacing(tmp_path / "a.pdf"):
        try:
            raise OSError(number, "first")
        finally:
            raise KeyError("x")
    assert not list(tmp_path.iterdir())
