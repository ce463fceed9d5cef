"""The general detectors that `receiver.detector` can name, whatever the scheme."""

from typing import Any

# By name. Where several suit a link, a refusal recommends the first.
DETECTORS: dict[str, Any] = {}
