"""Statements that set up a run's scenario with unittest.mock."""
from typing import Any
def write(target: Any) -> Any:
    return {}
