import pytest

YEAR = ("--start", "2020-01-01", "--end", "2020-12-31")


@pytest.fixture
def office(cli, tmp_path):
    """Runs a command for 2020. Each file is text with | between its rows, given by its option."""

    def run(policies, *options, command="expose", period=YEAR, **files):
        for name, text in (("policies", policies), *files.items()):
            text, _, more = text.partition(";;")
            path = tmp_path / f"{name}.csv"
            path.write_text(text.replace("|", "\n"), encoding="utf-8")
            named = f"{path};{more}" if more else path
            options = (path, *options) if name == "policies" else (*options, f"--{name}", named)
        return cli(*command.split(), *options, *period, "--json")

    return run
