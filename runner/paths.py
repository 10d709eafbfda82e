"""Where bundled files and the user's cache are."""

import os
from pathlib import Path

from platformdirs import user_cache_path

_PACKAGE = Path(__file__).parent
BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent  # in a wheel, or a checkout
CONFIGS = BUNDLED / "configs"
INSTANCES = BUNDLED / "instances"


def cache_root() -> Path:
    return Path(os.environ.get("VRPP_CACHE_DIR") or user_cache_path("vrpp-bench")).absolute()
