"""The names that one table introduces and others refer to."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from csa_milp.io.delimited import name_key
from csa_milp.io.workbooks.log import Text, Unknown


@dataclass
class Names:
    """The crops or the customers, as their own table spells them."""

    kind: str
    _spelling: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, kind: str, names: Iterable[str]) -> "Names":
        return cls(kind, {name_key(name): name for name in names})

    def add(self, name: str) -> str:
        return self._spelling.setdefault(name_key(name), name)

    def get(self, text: str) -> str | None:
        return self._spelling.get(name_key(text))

    def unknown(self, text: str) -> Text:
        if not text:
            return f"the {self.kind} is missing"
        return Unknown(f"unknown {self.kind} {text!r}", text, self)

    def __iter__(self) -> Iterator[str]:
        return iter(self._spelling.values())
