import pytest


@pytest.fixture(autouse=True)
def config_folder(tmp_path_factory, monkeypatch):
    """No test, nor a command that it starts, may touch the real user's laminates."""
    folder = tmp_path_factory.mktemp("config") / "rfdesigner"
    monkeypatch.setenv("RFDESIGNER_CONFIG_DIR", str(folder))
    return folder
