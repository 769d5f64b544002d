"""Runs the benchmarks, one after another so that they do not slow each other.

python benchmarks/run.py                  all of them
python benchmarks/run.py lines SCAN       one, with its arguments
"""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve()


def main() -> int:
    known = {path.stem: path for path in sorted(HERE.parent.glob("[!_]*.py")) if path != HERE}
    names, arguments = sys.argv[1:2] or list(known), sys.argv[2:]
    if names[0] not in known:
        sys.exit(f"There is no benchmark called {names[0]}. Choose from {', '.join(known)}.")
    failed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        if subprocess.run([sys.executable, known[name], *arguments], check=False).returncode:
            failed.append(name)
    if failed:
        print(f"\nFailed: {', '.join(failed)}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
