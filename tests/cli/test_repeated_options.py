import pytest

WARNING = "cqc: warning: {} cannot be repeated, so only the last one counts\n"


@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("capacity --version 1 --version=2 --error L", "--version"),
        ("encode a -oa.png --output b.png", "--output/-o"),
        ("encode a -o a.png --seal --no-seal", "--seal/--no-seal"),
        ("encode -f text.png -f text.png -f text.png -o a.png --error L --pilots --pilots", None),
        ("encode -o a.png --title --title -- --title", None),
    ],
)
def test_an_option_that_keeps_one_value_says_when_it_drops_another(run, command, option):
    status, _, err = run(command)
    assert (status, err) == (0, WARNING.format(option) if option else "")


def test_the_last_value_still_counts(run):
    assert run("capacity --error L --version 1 --version 2").out == run("capacity --error L --version 2").out
