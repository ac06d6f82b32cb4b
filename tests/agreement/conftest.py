"""These tests give one input to a command and to the window, and compare what each shows and exports."""

from tests.gui.conftest import show, user

__all__ = ["show", "user"]
