"""Turns a schema's objections into one message that names the file, the fields and the causes."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from csa_milp.errors import InputError, suggestion
from csa_milp.problem.consistency import MOST_FAULTS

M = TypeVar("M", bound=BaseModel)
Location = Sequence[int | str]

MOST_SHOWN = 100  # faults; the rest are only counted


def validated(
    model: type[M],
    document: object,
    source: str,
    rules: Callable[[Any], list[str]] = lambda _: [],
    context: object = None,
) -> M:
    """A model skips its checks across fields once a field is faulty; `rules` stands in for them."""
    try:
        return model.model_validate(document, context=context)
    except ValidationError as error:
        faults = dict.fromkeys([*_describe(model, document, error), *rules(document)])
        if len(faults) > MOST_FAULTS:
            source += ": the checks stopped early"
        raise faults_error(source, list(faults)) from None


def faults_error(source: str, faults: Sequence[str]) -> InputError:
    if len(faults) == 1:
        return InputError(f"{source}: {faults[0]}")
    shown = list(faults[:MOST_SHOWN])
    if len(faults) > len(shown):
        shown.append(f"and {len(faults) - len(shown)} more")
    return InputError(f"{source}: {len(faults)} faults", *(f"  {fault}" for fault in shown))


def _describe(model: type[BaseModel], document: object, error: ValidationError) -> list[str]:
    faults: list[str] = []
    for entry in error.errors(include_url=False)[: MOST_FAULTS + 1]:
        location, kind, found = entry["loc"], entry["type"], entry["input"]
        field = _field_name(document, location)
        if kind == "value_error":
            lines = str(entry["ctx"]["error"]).split("\n")
            faults += [f"{field}: {line}" if field else line for line in lines]
        elif kind == "extra_forbidden":
            known = _keys_at(model, location[:-1])
            hint = suggestion(str(location[-1]), known) or f"; known keys: {', '.join(known)}"
            faults.append(f"{field}: unknown key{hint}")
        elif kind == "missing":
            faults.append(f"{field}: missing")
        elif kind == "too_short" and not found:
            faults.append(f"{field}: must not be empty")
        else:
            cause = entry["msg"].replace("Input should", "must").split(" or instance of")[0]
            if isinstance(found, float) and found != found:
                cause = "must be a finite number"
            shown = repr(found) if len(repr(found)) <= 60 else repr(found)[:57] + "..."
            faults.append(f"{field}: {cause}, found {shown}")
    return faults


def _field_name(document: Any, location: Location) -> str:
    """Spell a location as `customers[2] ('Elm').order.kale`."""
    text = ""
    for step in location:
        if step in ("<number>", "<map>", "<list>"):
            continue
        try:
            document = document[step]
        except (LookupError, TypeError):
            document = None
        text += f"[{step}]" if isinstance(step, int) else f".{step}"
        if isinstance(step, int) and isinstance(document, dict) and "name" in document:
            text += f" ({document['name']!r})"
    return text.removeprefix(".")


def _keys_at(model: type[BaseModel], location: Location) -> list[str]:
    for step in location:
        if isinstance(step, str) and step in model.model_fields:
            model = _model_in(model.model_fields[step].annotation) or model
    return list(model.model_fields)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
