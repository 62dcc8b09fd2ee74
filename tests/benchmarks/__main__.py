"""Measure again the figures in docs/performance.md.

Run `python -m benchmarks [NAME...]` in tests/, on a machine that is otherwise idle, with the extra `benchmark`.
"""

import re
import subprocess
import sys
from pathlib import Path

TESTS = Path(__file__).parent.parent
PAGE = TESTS.parent / "docs" / "performance.md"
_BLOCK = re.compile(r"(<!-- benchmark: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def measure(name):
    """In a process of its own, so that no benchmark inherits another's memory, imports or Qt application."""
    command = [sys.executable, "-X", "utf8", "-m", f"benchmarks.{name}"]
    return subprocess.run(command, cwd=TESTS, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout.strip()


def record(name, figures):
    def filled(block):
        return f"{block[1]}\n{figures}\n\n{block[3]}" if block[2] == name else block[0]

    PAGE.write_text(_BLOCK.sub(filled, PAGE.read_text(encoding="utf-8")), encoding="utf-8")


def main(names):
    listed = [block[2] for block in _BLOCK.finditer(PAGE.read_text(encoding="utf-8"))]
    if unknown := set(names) - set(listed):
        raise SystemExit(f"The page has no {', '.join(sorted(unknown))}. It has: {', '.join(listed)}.")
    for name in names or listed:
        print(f"Measuring {name}", file=sys.stderr, flush=True)
        record(name, measure(name))


if __name__ == "__main__":
    main(sys.argv[1:])
