"""The study file that a check leaves to go on from. Its last line is a checksum, which shows whether it was edited."""

import hashlib
import itertools
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from ridelab.common.addresses import HIDDEN, lacks_credentials, without_credentials
from ridelab.common.settings import Settings
from ridelab.flows.study.loading import Study, StudyFile
from ridelab.flows.study.reference import described_settings
from ridelab.network.settings import NetworkSettings

_INTRODUCTION = """\
# The replay that ridelab check judged. It runs as it is, and docs/settings.md has every other key.
# To compare dispatch rules, add "surge" or "ascent-ahead" to methods. To ask what if, see the end.
"""
_CURRENCY = """\
# The unit that reports give to money.
# currency = "USD"
"""
_WHAT_IF = """\
# What if there were more drivers, or fewer? The first level is today.
# [sweep]
# "instances.supply_level" = [1, 0.9, 1.1]
"""
_SEAL = "# ridelab check replaces this file only while it is unedited: "


def study_text(study: Study, remarks: Mapping[str, str], for_what_ifs: Mapping[str, Any]) -> str:
    """Each setting under what it means, or under its remark, which `remarks` has by dotted key.

    `for_what_ifs` are further `[instances]`, from the problem's starter.
    """
    document = {key: value for key, value in without_credentials(study.document).items() if key != "name"}
    sections: dict[str, tuple[type[Settings], dict[str, Any]]] = {
        "": (StudyFile, {key: value for key, value in document.items() if not isinstance(value, dict)}),
        "network": (NetworkSettings, document["network"]),
        "instances": (study.problem.settings, document["instances"] | dict(for_what_ifs)),
        "evaluation": (study.problem.scoring, document.get("evaluation", {})),
    }
    for method, options in study.cases[0].options.items():
        sections[f"options.{_key(method)}"] = type(options), document.get("options", {}).get(method, {})
    lines = [_INTRODUCTION] if "currency" in document else [_INTRODUCTION, _CURRENCY]
    for title, (model, values) in sections.items():
        meanings = {key: meaning for key, _, meaning in described_settings(model)}
        lines += [f"[{title}]"] if title and values else []
        for key, value in values.items():
            comment = remarks.get(f"{title}.{key}", meanings.get(key, ""))
            if title == "instances" and key in for_what_ifs:
                comment += f" {study.problem.settings.starter_remarks.get(key, '')}"
            if lacks_credentials(value):
                comment += f" Its credentials are left out: put them in place of {HIDDEN}, or give it with --set."
            lines += textwrap.wrap(comment, 100, initial_indent="# ", subsequent_indent="# ")
            lines += [*_assignments(_key(key), value), ""]
    return "\n".join([*lines, _WHAT_IF, ""])


def write_study(text: str, wanted: Path) -> Path:
    """Write to `wanted`, or to the first numbered name after it that holds nothing of the user's."""
    others = (wanted.with_stem(f"{wanted.stem}-{number}") for number in itertools.count(2))
    path = next(one for one in itertools.chain([wanted], others) if not one.exists() or _is_unedited(one))
    path.write_bytes(_sealed(text.encode()))
    return path


def _sealed(text: bytes) -> bytes:
    return text + f"{_SEAL}{hashlib.sha256(text).hexdigest()[:12]}\n".encode()


def _is_unedited(path: Path) -> bool:
    content = path.read_bytes() if path.is_file() else b""
    return content == _sealed(content.rpartition(_SEAL.encode())[0])


def _key(name: str) -> str:
    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")


def _assignments(key: str, value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _assignments(f"{key}.{_key(name)}", inner)
    else:
        yield f"{key} = {_toml(value)}"


def _toml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return tomli_w.dumps({"value": value}).removeprefix("value = ").strip()
