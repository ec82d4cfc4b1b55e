import json
import os
from dataclasses import dataclass

os.environ.setdefault("OMP_NUM_THREADS", "1")  # before numpy: the workers have the cores
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or every child process compiles labctl again

import pytest
from hypothesis import settings

from labctl.cli.main import execute

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The longest first, or one worker would be left with them at the end."""
    items.sort(key=lambda item: item.path.name != "test_kills.py")


@dataclass
class Said:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def refused(self, *words):
        """Exit status 2, with one or two lines on stderr that hold every word."""
        assert (self.status, self.out) == (2, ""), self.err
        assert 1 <= len(self.err.splitlines()) <= 2, self.err
        assert all(word in self.err for word in words), self.err
        return True


@pytest.fixture
def labctl(capsys, tmp_path, monkeypatch):
    """The command line, run in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        status = execute([str(argument) for argument in arguments])
        return Said(status, *capsys.readouterr())

    return command
