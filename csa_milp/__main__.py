"""Makes `python -m csa_milp` the `csa` command."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # Python has put the working folder first, where a user's random.py would replace the library.
    # A checkout stays there, or workers could not find the package.
    if sys.path[0] == str(Path.cwd()) != str(Path(__file__).parents[1]):
        sys.path.append(sys.path.pop(0))

    from csa_milp.cli.main import main

    main()
