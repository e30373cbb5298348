"""Prints the lowest version that pyproject.toml allows of each library, as constraints for pip."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    bound = re.match(r"([\w.-]+)[^;]*?>=\s*([\w.]+)", requirement)
    if bound is None:
        sys.exit(f"pyproject.toml gives {requirement} no lower bound.")
    print(f"{bound[1]}=={bound[2]}")
