"""A result and the progress toward it, as text for a terminal."""

import sys
import textwrap
import time
import unicodedata
from collections.abc import Sequence

from apportion.monitor import Progress
from apportion.phrases import UNDEFINED, duration, number
from apportion.result.catalogue import INDICES, index_title
from apportion.result.findings import NO_SIGNAL_Q2, Index, OutputResult
from apportion.result.result import Result

_WIDTH = 110
# Seconds between lines: a terminal rewrites one line, while a log file keeps them all.
_TERMINAL_PAUSE, _LOG_PAUSE = 0.1, 5.0


def printable(text: str) -> str:
    """Without the control characters by which a name or a solver's log could command the terminal."""
    return "".join(" " if unicodedata.category(char) == "Cc" and char != "\n" else char for char in text)


def format_result(result: Result) -> str:
    blocks = [result.title] if result.title else []
    for output in result.outputs.values():
        sentences = list(output.summary.values())
        blocks += [_paragraph(sentences[:1]), _table(result, output), _paragraph(sentences[1:])]
    blocks.append(_paragraph([f"Warning: {notice.message}" for notice in result.warnings]))
    return printable("\n\n".join(filter(None, blocks)))


def _paragraph(sentences: Sequence[str]) -> str:
    return "\n".join(textwrap.fill(sentence, _WIDTH, subsequent_indent="  ") for sentence in sentences)


def _table(result: Result, output: OutputResult) -> str:
    if not output.ranking and not (output.fit and (output.fit.q2 or 0.0) >= NO_SIGNAL_Q2):
        return ""
    keys = [key for key, info in INDICES.items() if key in output.indices and info.of == "inputs"]
    # These two cannot be compared down a column: one has units, the other is spread over all sets of inputs.
    keys = [key for key in keys if key not in ("dgsm", "cvm_pce")]
    rows = [["Input" if output.ranking else "Input (not ranked)"]]
    rows[0] += [index_title(key, dependent=result.dependent) for key in keys]
    for name in output.ranking or [item.name for item in result.inputs]:
        rows.append([" ".join(name.split()), *(_cell(key, output.indices[key].get(name)) for key in keys)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _cell(key: str, index: Index | None) -> str:
    if index is None or index.value is None:
        return UNDEFINED
    if not INDICES[key].share or abs(index.value) >= 100:
        return number(index.value, 3)
    if index.low is None or index.high is None:
        return f"{index.value:z.3f}"
    return f"{index.value:z.3f} ({index.low:z.3f} to {index.high:z.3f})"


class ProgressLine:
    """Shows progress on standard error."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._shown = ""
        self._stage = ""
        self._due = 0.0

    def __call__(self, progress: Progress) -> None:
        if progress.stage == "warning":
            self.clear()
            print(printable(progress.message), file=sys.stderr, flush=True)
            return
        finished = progress.total > 0 and progress.done == progress.total
        if progress.stage == self._stage and time.monotonic() < self._due and not finished:
            return
        self._stage = progress.stage
        self._due = time.monotonic() + (_TERMINAL_PAUSE if self._terminal else _LOG_PAUSE)
        left = f", about {duration(progress.seconds_left)} left" if progress.seconds_left else ""
        text = " ".join(printable(progress.message + left).split())
        if self._terminal:
            print(f"\r{text[:79].ljust(len(self._shown[:79]))}", end="", file=sys.stderr, flush=True)
        elif text != self._shown:
            print(text, file=sys.stderr, flush=True)
        self._shown = text

    def clear(self) -> None:
        if self._terminal and self._shown:
            print(f"\r{' ' * len(self._shown[:79])}\r", end="", file=sys.stderr, flush=True)
        self._shown = ""
