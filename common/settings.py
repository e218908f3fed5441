"""The base of every group of settings, and the wording of their errors."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from ridelab.common.addresses import local_copy, without_credentials
from ridelab.common.archives import files_of, is_pattern
from ridelab.common.errors import InputError, suggest


def find_path(path: Path, info: ValidationInfo) -> Path | None:
    """The first place where `path` exists, among the folders that the settings came from."""
    folders: Sequence[Path] = (info.context or {}).get("folders") or [Path.cwd()]
    try:
        candidates = (folder / path.expanduser() for folder in folders)
        return next((one.resolve() for one in candidates if one.exists() or (is_pattern(one) and files_of(one))), None)
    except (OSError, RuntimeError, ValueError):  # not a name that a file could have
        return None


def _existing(path: Path, info: ValidationInfo) -> Path:
    found = find_path(path, info)
    if found is None:
        raise ValueError(f"there is no file {str(path)!r}. Check the path")
    return found


UserFile = Annotated[Path, BeforeValidator(local_copy), AfterValidator(_existing)]
"""A file, folder or pattern of the user's, or a remote one's copy. Results are keyed by content, not by name."""
Name = Annotated[str, Field(coerce_numbers_to_str=True)]
"""Of a column, a layer or a matrix, which may well be a number."""


class Settings(BaseModel):
    """Frozen, with no unknown keys and no infinite or missing numbers."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )
    not_offered: ClassVar[tuple[str, ...]] = ()
    """Inherited settings that are of no use here. The manual and `ridelab init` leave them out."""

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(_explain(error, type(self), "")) from None

    # Without this mark pydantic would send `parse` through here too, and lose its context.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @field_validator("*", mode="before")
    @classmethod
    def _no_flag_for_a_number(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and cls.model_fields[str(info.field_name)].annotation not in (bool, bool | None):
            raise ValueError("true and false are not values of this setting")
        return value

    @classmethod
    def parse(cls, values: Mapping[str, Any], *, section: str = "", folders: Sequence[Path] = ()) -> Self:
        """Validate `values`, or raise an `InputError` that names the key.

        `section` is put before keys in messages. Relative paths are looked for in `folders`.
        """
        try:
            return cls.model_validate(values, context={"folders": folders})
        except ValidationError as error:
            raise InputError(_explain(error, cls, section)) from None


def _explain(error: ValidationError, model: type[Settings], section: str) -> str:
    problems = error.errors()
    # A misspelt key explains a missing one, and our own checks say more than a union's other branches.
    rank = {"extra_forbidden": 0, "value_error": 1}
    first = min(problems, key=lambda problem: rank.get(problem["type"], 3 if problem["type"].endswith("_type") else 2))
    field = [str(part) for part in first["loc"][:1]]
    key = ".".join([section, *field] if section else field)
    if first["type"] == "extra_forbidden":
        return f"{key} is not a setting. {suggest(str(first['loc'][-1]), model.model_fields)}"
    if first["type"] == "missing" and len(first["loc"]) == 1:
        return f"{key} is missing. Give it a value."
    cause = first["msg"].removeprefix("Value error, ").rstrip(".").replace("Input should", "it should")
    if first["type"] == "list_type":
        cause = "it should be a list. Write its items in brackets, with commas between"
    if not field:
        return f"{key}: {cause}." if key else f"{cause}."
    return f"{key} = {without_credentials(first['input'])!r}: {cause}."
