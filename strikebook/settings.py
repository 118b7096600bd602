"""Settings, each from an environment variable such as STRIKEBOOK_HOME."""

from pathlib import Path
from typing import Literal

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="STRIKEBOOK_", env_ignore_empty=True, hide_input_in_errors=True
    )

    home: Path = Field(default_factory=lambda: Path.home() / ".strikebook")
    temporal_program: Path | None = None
    """A Temporal program to embed, in place of the one that is installed with Strikebook."""
    log_level: Literal["debug", "info", "warning", "error"] | None = None
