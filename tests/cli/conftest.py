import pytest

from fdboot_cli.plots import canvas


@pytest.fixture
def figures(monkeypatch):
    """Those that are written, in their order."""
    seen, render = [], canvas.render
    monkeypatch.setattr(canvas, "render", lambda f, *more: seen.append(f) or render(f, *more))
    return seen
