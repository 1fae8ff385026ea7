"""Run the module of this folder that the first argument names, with the other arguments."""

import importlib
import pkgutil
import sys
from pathlib import Path

FOLDER = Path(__file__).parent
sys.path[0] = str(FOLDER.parent)

if __name__ == "__main__":
    names = [module.name for module in pkgutil.iter_modules([str(FOLDER)]) if module.name != "__main__"]
    if len(sys.argv) < 2 or sys.argv[1] not in names:
        sys.exit(f"usage: python tools/benchmarks {{{','.join(names)}}} ...")
    name = sys.argv.pop(1)
    sys.argv[0] = f"benchmarks {name}"
    sys.exit(importlib.import_module(f"benchmarks.{name}").main())
