import warnings

import pytest

from uav_wpcn_planner.formats.scenario import load_scenario
from uav_wpcn_planner.model.errors import InputError, InputNote


class Folder:
    """Writes files, loads them, and keeps the notes of the last load."""

    def __init__(self, path):
        self.path, self.notes = path, ""

    def write(self, name, content):
        file = self.path / name
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return file

    def load(self, name, content, changes=None):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputNote)
            scenario = load_scenario(self.write(name, content), changes)
        self.notes = "\n".join(str(warning.message) for warning in caught)
        return scenario

    def refusal(self, name, content, changes=None):
        with pytest.raises(InputError) as error:
            self.load(name, content, changes)
        assert "\n" not in str(error.value)
        return str(error.value)


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
