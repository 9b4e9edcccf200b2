"""Read YAML, from a file or from the value of ``--set``."""

from pathlib import Path
from typing import Any

import yaml

from hopt.errors import InputError
from hopt.study.text import decode


def read_yaml(path: Path) -> Any:
    """The content of a YAML file."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    return parse_yaml(decode(content, str(path)), str(path))


def parse_yaml(text: str, name: str) -> Any:
    """The content of YAML text; ``name`` says in errors where it came from."""
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError as error:
        raise InputError(f"{name}: is not valid YAML. {error}") from None
