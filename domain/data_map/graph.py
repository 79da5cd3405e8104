"""Ordering tables that depend on each other, cycles included."""

from collections.abc import Collection, Mapping
from graphlib import TopologicalSorter


def in_order(needs: Mapping[str, Collection[str]]) -> list[tuple[str, ...]]:
    """Each table after those that it needs. Tables that need each other come as one group."""
    reach = {name: _reachable(name, needs) for name in needs}
    groups = {
        name: tuple(
            other for other in needs if other == name or (other in reach[name] and name in reach[other])
        )
        for name in needs
    }
    sorter: TopologicalSorter[tuple[str, ...]] = TopologicalSorter()
    for name, group in groups.items():
        sorter.add(group, *(groups[other] for other in sorted(needs[name]) if other not in group))
    return list(sorter.static_order())


def is_cycle(group: tuple[str, ...], needs: Mapping[str, Collection[str]]) -> bool:
    return len(group) > 1 or group[0] in needs[group[0]]


def _reachable(start: str, needs: Mapping[str, Collection[str]]) -> set[str]:
    seen: set[str] = set()
    waiting = list(needs[start])
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            waiting.extend(needs[name])
    return seen
