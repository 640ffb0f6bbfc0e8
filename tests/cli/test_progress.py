import io
import sys
import threading

import pytest

import lexis
from lexis.cli import main, progress
from lexis.io.writing import export


class Terminal(io.StringIO):
    """Tells when some text has been written, and what is left to be seen."""

    def __init__(self):
        super().__init__()
        self.written = threading.Condition()

    def isatty(self):
        return True

    def write(self, text):
        with self.written:
            self.written.notify_all()
            return super().write(text)

    def wait_for(self, text):
        start = self.tell()
        with self.written:
            assert self.written.wait_for(lambda: text in self.getvalue()[start:], 30)

    def screen(self):
        lines = []
        for line in self.getvalue().split("\n"):
            seen = ""
            for part in line.split("\r"):
                seen = part + seen[len(part) :]
            lines.append(seen.rstrip())
        return lines


@pytest.fixture
def attach(monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(progress, "INTERVAL", 0.002)

    def attach(terminal):
        monkeypatch.setattr(sys, "stdout", terminal)
        monkeypatch.setattr(sys, "stderr", terminal)
        return terminal

    return attach


def test_the_line_gives_way_to_output_and_is_cleared(attach):
    terminal = attach(Terminal())
    with progress.showing_progress():
        terminal.wait_for("lexis: working")
        print("a", end="")
        threading.Event().wait(0.02)
        print("b")
        terminal.wait_for("lexis: working")
        print("c", file=sys.stderr)
        terminal.wait_for("lexis: working")
    assert terminal.screen() == ["ab", "c", ""]


def test_a_command_names_its_stage(attach, monkeypatch, tmp_path):
    terminal = attach(Terminal())
    monkeypatch.setattr(export, "write_csv", lambda *_: terminal.wait_for("lexis: writing"))
    assert main(["convert", "simulated", str(tmp_path / "t.csv")]) == 0
    assert [line[:5] for line in terminal.screen()] == ["Wrote", "note:", ""]


def test_records_get_a_bar(attach, tmp_path):
    terminal = attach(Terminal())
    lexis.datasets.simulate(50).to_csv(tmp_path / "lives.csv", index=False)
    assert main(["convert", str(tmp_path / "lives.csv"), str(tmp_path / "t.csv")]) == 0
    assert "#] 100%" in terminal.getvalue() and "%" not in "".join(terminal.screen())


def test_only_a_terminal_gets_the_line(attach):
    stream = attach(io.StringIO())
    with progress.showing_progress():
        threading.Event().wait(0.02)
    assert not stream.getvalue()
