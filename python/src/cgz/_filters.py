"""The nodes that a query chooses, and questions about them to one or more archives."""

import ipaddress
import logging
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, TypedDict, TypeVar

from cgz import _native
from cgz._errors import NodeError, OptionError
from cgz._labels import Node, Nodes
from cgz._location import Location, Remote
from cgz._options import NO_CHUNKS, Limits, Query
from cgz._values import each_of

Network: TypeAlias = str | ipaddress.IPv4Network | ipaddress.IPv6Network
Networks: TypeAlias = Network | Iterable[Network]
Speller: TypeAlias = Callable[[Node], list[str]]
Answer = TypeVar("Answer")

MAX_HOPS = 2**32 - 1


class Filters(TypedDict, total=False):
    """The keywords that choose rows besides `source` and `target`. `cgz.read` explains them."""

    node: Nodes | None
    source_net: Networks | None
    target_net: Networks | None
    net: Networks | None
    hops: int


@dataclass(frozen=True)
class Choice:
    """The nodes of one call. Each of these is for the source, the target and either end."""

    nodes: tuple[list[Node] | None, ...]
    networks: tuple[list[str] | None, ...]
    hops: int

    @staticmethod
    def of(source: Nodes | None, target: Nodes | None, filters: Filters) -> "Choice":
        for name in filters.keys() - Filters.__optional_keys__:
            raise TypeError(f"unexpected keyword argument {name!r}")
        nodes = (source, target, filters.get("node"))
        networks = (filters.get("source_net"), filters.get("target_net"), filters.get("net"))
        hops = operator.index(filters.get("hops", 0))
        if hops < 0:
            raise OptionError(f"expected hops not to be negative, not {hops}")
        if hops and all(it is None for it in (*nodes, *networks)):
            raise OptionError("hops needs nodes to start from, as `node` or `net` gives")
        listed = tuple(None if it is None else list(each_of(it)) for it in nodes)
        return Choice(listed, tuple(map(_texts_of, networks)), min(hops, MAX_HOPS))

    def added_to(self, query: Query, spellers: Sequence[Sequence[Speller]]) -> "Spelled":
        """`spellers` are those of the sources and those of the targets, one for each archive."""
        keys = [
            ("sources", "source_networks"),
            ("targets", "target_networks"),
            ("nodes", "networks"),
        ]
        ends = zip(
            keys, self.nodes, self.networks, [*spellers, [*spellers[0], *spellers[1]]], strict=True
        )
        named: list[str] = []
        for (labels_key, networks_key), nodes, networks, own in ends:
            if nodes is None and networks is None:
                continue
            spellings = [_spellings_of(node, own) for node in nodes or ()]
            labels = [label for each in spellings for label in each]
            # Of several spellings, all but one are bound to be nowhere.
            named.extend(each[0] for each in spellings if len(each) == 1)
            changes: Any = {labels_key: labels, networks_key: networks or []}
            query = replace(query, **(changes if labels or networks else {"chunks": NO_CHUNKS}))
        return Spelled(query, self.hops, named)


def _texts_of(networks: Networks | None) -> list[str] | None:
    if networks is None:
        return None
    is_one = isinstance(networks, ipaddress.IPv4Network | ipaddress.IPv6Network)
    texts = list(map(str, [networks] if is_one else each_of(networks)))
    _native.check_networks(texts)
    return texts


def _spellings_of(node: Node, spellers: Sequence[Speller]) -> list[str]:
    """Fails only if the node can be compared with none of the columns."""
    labels: dict[str, None] = {}
    errors = []
    for spell in spellers:
        try:
            labels.update(dict.fromkeys(spell(node)))
        except NodeError as error:
            errors.append(error)
    if len(errors) == len(spellers):
        raise errors[0]
    return list(labels)


@dataclass(frozen=True)
class Question:
    """As the native module takes it."""

    places: list[tuple[str, Remote | None]]
    query: Query
    hops: int
    named: list[str]
    limits: Limits


@dataclass(frozen=True)
class Spelled:
    """A query whose nodes are still to be widened."""

    query: Query
    hops: int
    named: list[str]
    """The nodes that get a warning if they are nowhere."""

    def ask(
        self,
        question: Callable[[Question], tuple[Answer, list[str]]],
        locations: Sequence[Location],
        limits: Limits,
    ) -> Answer:
        places = [(location.name, location.remote()) for location in locations]
        # To find that a node is nowhere, all of a URL would have to be fetched.
        named = [] if any(location.is_url for location in locations) else self.named
        answer, warnings = question(Question(places, self.query, self.hops, named, limits))
        for warning in warnings:
            logging.getLogger("cgz").warning("%s", warning)
        return answer

    def widened(self, locations: Sequence[Location], limits: Limits) -> Query:
        if not self.hops:
            return self.query
        sources, targets, nodes = self.ask(_native.widen, locations, limits)
        return replace(self.query, sources=sources, targets=targets, nodes=nodes)
