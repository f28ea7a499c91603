"""What all sections share."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def key(label: str, meaning: str, default: Any = ...) -> Any:
    """Editors and the workbench's forms show the label and the meaning. With no default, the key is required."""
    return Field(default, title=label, description=meaning)
