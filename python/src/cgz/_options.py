"""Options in the plain form that the native module takes."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from cgz._errors import OptionError

if TYPE_CHECKING:
    import pyarrow as pa

Keep = Literal["bytes", "rows"]
Existing = Literal["refuse", "skip", "replace"]
View: TypeAlias = Literal["rows", "keyed rows", "snapshots", "changes"] | tuple[str, str]
"""What a reader gives. Two names ask for the changes between those snapshots."""
NamedBatch: TypeAlias = "tuple[pa.RecordBatch, str | None, bool | None]"
"""With the name of its snapshot, and whether its rows were added, where the view has those."""

DEFAULT_LEVEL = 5
NO_CHUNKS = (0, 0)


class Axes(NamedTuple):
    """The names of the columns that make the graph."""

    source: str
    target: str
    time: str | None


@dataclass(frozen=True)
class Limits:
    threads: int | None = None
    memory: int | None = None

    def __post_init__(self) -> None:
        for name, value in (("threads", self.threads), ("memory", self.memory)):
            if value is not None and value < 1:
                raise OptionError(f"expected {name} to be positive, not {value}")


@dataclass(frozen=True)
class Settings:
    level: int
    keep: Keep
    parity: str | None
    limits: Limits
    existing: Existing = "refuse"
    has_header: bool = True

    def __post_init__(self) -> None:
        check_level(self.level)


@dataclass(frozen=True)
class Query:
    """What is empty or `None` does not restrict the rows. Labels are spelled as in CSV."""

    columns: list[str] = field(default_factory=list)
    start: str | None = None
    end: str | None = None
    sources: list[str] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)
    snapshot: str | None = None
    chunks: tuple[int, int] | None = None
    nodes: list[str] = field(default_factory=list)
    source_networks: list[str] = field(default_factory=list)
    target_networks: list[str] = field(default_factory=list)
    networks: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Search:
    level: int
    time_bucket: str | None
    top: int | None
    min_sources: int
    min_targets: int
    is_by_rows: bool

    def __post_init__(self) -> None:
        check_level(self.level)
        for name in ("top", "min_sources", "min_targets"):
            if (getattr(self, name) or 0) < 0:
                raise OptionError(f"expected {name} not to be negative, not {getattr(self, name)}")


def check_level(level: int) -> None:
    if not 1 <= level <= 9:
        raise OptionError(f"expected a level from 1 to 9, not {level}")
