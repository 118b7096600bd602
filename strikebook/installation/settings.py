"""Settings, each from an environment variable such as STRIKEBOOK_HOME."""

from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="STRIKEBOOK_", env_ignore_empty=True, hide_input_in_errors=True
    )

    home: Path = Field(default_factory=lambda: Path.home() / ".strikebook")
    log_level: Literal["debug", "info", "warning", "error"] | None = None

    database_url: SecretStr | None = None
    """PostgreSQL, in place of SQLite in the home folder."""
    signing_keys: Path | None = None
    sealing_keys: Path | None = None
    documents: Path | None = None

    temporal_program: Path | None = None
    """A Temporal program to embed, in place of the one that is installed with Strikebook."""
    temporal_address: str | None = None
    """HOST:PORT of a Temporal service, in place of the embedded server."""
    temporal_namespace: str = "default"
    temporal_api_key: SecretStr | None = None
    temporal_tls: bool = False
    """An API key, or any of the three PEM files, turns it on too."""
    temporal_tls_ca: Path | None = None
    temporal_tls_cert: Path | None = None
    temporal_tls_key: Path | None = None

    mailbox: Path | None = None
    """The folder that takes mail when there is no SMTP server."""
    mail_from: str | None = None
    console_url: str | None = None
    """Where a message tells its reader to sign in."""
    smtp_host: str | None = Field(None, pattern=r"^([A-Za-z0-9_-]{1,63}(\.|$))+$|^[0-9a-fA-F:]+$")
    smtp_port: int | None = Field(None, ge=1, le=65535)
    smtp_security: Literal["starttls", "tls", "none"] = "starttls"
    smtp_tls_ca: Path | None = None
    smtp_user: str | None = None
    smtp_password: SecretStr | None = None
