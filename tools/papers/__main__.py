"""`python tools/papers FOLDER` repeats the papers' experiments."""

import sys
from pathlib import Path

sys.path[0] = str(Path(__file__).parents[1])
from papers.report import main  # noqa: E402

if __name__ == "__main__":
    main()
