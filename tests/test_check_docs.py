import pytest

from scripts.docs_check.__main__ import main
from scripts.docs_check.markdown import broken_links
from scripts.docs_check.session import follow


def fenced(info, code):
    return f"```{info}\n{code}\n```\n\n"


def excused(code, reason="needs a cluster", language="sh"):
    return fenced(language, code) + f"*Not run in CI: it {reason}.*\n\n"


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(*parts, name="page.md"):
        (tmp_path / name).write_text("".join(parts), encoding="utf-8")
        return tmp_path / name

    return write


def test_blocks_build_on_each_other(write):
    page = write(
        fenced("json file=data/given.json", '{"crates": 20}'),
        fenced("sh", "cp data/given.json copy.json"),
        fenced("python", "import json, pathlib\ntext = pathlib.Path('copy.json').read_text()"),
        fenced("python", "print(json.loads(text)['crates'] + 1, 'crates today')"),
        fenced("text", "21 crates ..."),
        fenced("math", "x^2"),
        excused("touch ran &\ncsa study paper \\\n  --runs 5 > log.txt"),
    )
    assert follow(page) is None
    assert not (page.parent / "ran").exists()


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        (fenced("sh", "false\ntrue"), "exit code 1 from: false"),
        (fenced("sh", "false | cat"), "exit code 1"),
        (fenced("", "no-such-command"), "not found"),
        ("    no-such-command\n", "not found"),
        (fenced("python", "x = 1\nassert x == 2"), "line 7"),
        (fenced("python", "raise SystemExit(0)"), "SystemExit"),
        (fenced("json", "{1: 2}"), "JSONDecodeError"),
        (fenced("toml", "runs ="), "TOMLDecodeError"),
        (fenced("csv", "a,b\n1"), "rows differ"),
        (fenced("text", "kale"), "not what the block before it printed:\nleek"),
        (fenced("shell", "true"), "no way to check"),
        (fenced("sh skip", "true"), "expected file=NAME"),
        (excused("true", "is hard to test"), "left out only if"),
        (excused("if true"), "syntax error"),
        (excused("x = (", language="python"), "SyntaxError"),
        (excused("csa study paper \\\n  --rums 5"), "--rums"),
        (excused("true && scripts/run study paper --runs many"), "many"),
        (excused("csa studdy paper"), "no command 'studdy'"),
    ],
)
def test_a_faulty_block_is_named_with_its_cause(write, block, cause):
    fault = follow(write(fenced("sh", "echo leek"), block))
    assert fault.startswith("5: ")
    assert cause in fault


def test_links_need_their_file_and_heading(write):
    write('# `--space`, and "more"\n\n## Twice\n\n## Twice\n', name="other.md")
    page = write(
        "# Top\n\n[a](other.md#--space-and-more) [b](other.md#twice-1) [c](#top)\n",
        "[d](https://example.org/gone.md) `[e](code.md)` [f](other.md#twice-2)\n\n",
        "| Table |\n|---|\n| ![g](gone.png) |\n",
    )
    assert list(broken_links(page)) == [
        f"{page}:4: other.md has no heading #twice-2",
        f"{page}:8: there is no {page.parent / 'gone.png'}",
    ]


def test_the_run_fails_for_a_block_or_a_link_and_redraws_on_request(write, capsys):
    drawing = "test -x scripts/run\ntest -d small_instances/fronts\necho new > plot.png"
    good, plot = write(fenced("sh", drawing), "![](plot.png)"), write("old", name="plot.png")
    bad = write(fenced("sh", "test -e plot.png"), name="bad.md")
    assert main([str(good), str(bad)]) == 1
    assert capsys.readouterr().err.strip().startswith(f"{bad}:1: failed")
    assert plot.read_text() == "old"
    assert main([str(good), "--redraw"]) == 0
    assert plot.read_text() == "new\n"
    assert main([str(write("[a](gone.md)", name="link.md"))]) == 1
