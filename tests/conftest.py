import os
import tempfile
from pathlib import Path

from hypothesis import HealthCheck, settings

# Results are keyed by the engine's source, so test runs can share one cache without touching the user's.
os.environ.setdefault("EMBERLINE_CACHE", str(Path(tempfile.gettempdir()) / "emberline-test-cache"))

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
