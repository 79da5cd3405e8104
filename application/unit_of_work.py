"""The unit of work: load aggregates, let them decide, commit what they recorded."""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from application.errors import Conflict, NotFound, Unavailable
from application.habeas import Habeas
from application.identity.hashes import Hashes
from application.ports.jobs import Lease
from application.ports.recorder import Change, Commit, FirstResult, Idempotency, Record
from application.ports.vault import DataKey
from application.sources import Sources
from application.triggers import jobs_after
from domain.aggregate import Actor, ActorKind, Aggregate, Event, KeyDestroyed, S, Sealed, Stamp
from domain.claim.aggregate import Claim
from domain.erasure.aggregate import Erasure
from domain.errors import RuleBroken
from domain.request.aggregate import Request
from domain.tenant import Tenant

A = TypeVar("A", bound=Aggregate[Any])
P = ParamSpec("P")
T = TypeVar("T")

IDEMPOTENCY_WINDOW = timedelta(hours=24)
# Each lost race is someone else's progress, so this is how many may queue on one aggregate.
_RACES_ALLOWED = 100


def replay(events: Iterable[Event]) -> Aggregate[Any] | None:
    aggregate: Aggregate[Any] | None = None
    for event in events:
        aggregate = event.mutate(aggregate)
    return aggregate


class Work:
    """One actor's dealings with one tenant, for one call or one job."""

    def __init__(
        self,
        habeas: Habeas,
        tenant: Tenant,
        actor: Actor,
        trace_id: str,
        *,
        idempotency: Idempotency | None = None,
        lease: Lease | None = None,
    ) -> None:
        self.habeas = habeas
        self.tenant = tenant
        self.stamp = Stamp(actor, habeas.clock())
        self._trace_id = trace_id
        self._idempotency = idempotency
        self._lease = lease
        self._loaded: dict[str, Aggregate[Any]] = {}
        self._keys: dict[str, DataKey | None] = {}
        self._new_keys: dict[str, DataKey] = {}
        self._destroyed_keys: list[str] = []

    @property
    def sources(self) -> Sources:
        return self.habeas.sources[self.tenant.slug]

    @property
    def hashes(self) -> Hashes:
        return Hashes(self.habeas.vault, self.tenant.slug)

    def request(self, id: str) -> Request:
        return self.load(Request, id)

    def erasure(self, id: str) -> Erasure:
        return self.load(Erasure, id)

    def claim(self, id: str) -> Claim:
        return self.load(Claim, id)

    def load(self, kind: type[A], id: str) -> A:
        aggregate = self._loaded.get(id) or self._replay(id)
        if not isinstance(aggregate, kind) or aggregate.state.tenant != self.tenant.slug:
            raise NotFound(f"No {kind.__name__.lower()} has this id.")
        self._loaded[id] = aggregate
        return aggregate

    def as_of(self, id: str, version: int) -> tuple[Event, Any]:
        """An event of this tenant's, and its aggregate's state right after it."""
        events = self.habeas.log.read(id).events[:version]
        aggregate = replay(events)
        if aggregate is None or aggregate.state.tenant != self.tenant.slug:
            raise NotFound("Nothing has this id.")
        return events[-1], aggregate.state

    def new_key(self, id: str) -> DataKey:
        return self.keep_key(id, self.habeas.vault.new_key(id))

    def keep_key(self, id: str, key: DataKey) -> DataKey:
        self._keys[id] = self._new_keys[id] = key
        return key

    def destroy_key(self, id: str) -> None:
        self._destroyed_keys.append(id)

    def add(self, aggregate: A) -> A:
        self._loaded[aggregate.id] = aggregate
        return aggregate

    def record(self, aggregate: Aggregate[S]) -> Record[S]:
        return Record(aggregate.state, self._keys[aggregate.id])

    def key(self, aggregate: Aggregate[Any]) -> DataKey:
        key = self._keys[aggregate.id]
        if key is None:
            raise RuleBroken("This has ended, and its personal data has been destroyed.")
        return key

    def seal(self, aggregate: Aggregate[Any], value: object) -> Sealed:
        return self.key(aggregate).seal(value)

    def seal_if_given(self, aggregate: Aggregate[Any], value: object | None) -> Sealed | None:
        return None if value is None else self.seal(aggregate, value)

    def open(self, aggregate: Aggregate[Any], sealed: Sealed, kind: type[T]) -> T:
        return self.key(aggregate).open(sealed, kind)

    def commit(self, decide: Callable[[], A]) -> A:
        """Run `decide` and save what it recorded. If another commit comes first, decide again."""
        for _ in range(_RACES_ALLOWED):
            self.stamp = Stamp(self.stamp.actor, self.habeas.clock())
            try:
                if first := self._first_result():
                    return first  # type: ignore[no-any-return]
                result, commit = self.prepare(decide)
                if commit and (refusal := self.habeas.log.commit([commit])[0]):
                    raise refusal
                return result
            except Conflict:
                self.start_over()
            except RuleBroken:
                self.start_over()
                # The state may be what a twin of this very call has just made it.
                if first := self._first_result():
                    return first  # type: ignore[no-any-return]
                raise
            except BaseException:
                self.start_over()
                raise
        raise Unavailable("Too many changes to this at once. Try again.")

    def start_over(self) -> None:
        self._loaded.clear()

    def prepare(self, decide: Callable[[], A]) -> tuple[A, Commit | None]:
        self._new_keys, self._destroyed_keys = {}, []
        result, changes = decide(), []
        for aggregate in self._loaded.values():
            if events := [event for event in aggregate.collect_events() if isinstance(event, Event)]:
                changes.append(Change(aggregate, events, self._keys[aggregate.id]))
                if any(isinstance(event, KeyDestroyed) for event in events):
                    self.destroy_key(aggregate.id)
        first_result = None
        if self._idempotency:
            expires_at = self.stamp.at + IDEMPOTENCY_WINDOW
            first_result = FirstResult(self._idempotency, result.id, result.version, expires_at)
        if not (changes or first_result):
            return result, None
        return result, Commit(
            tenant=self.tenant.slug,
            trace_id=self._trace_id,
            at=self.stamp.at,
            changes=changes,
            jobs=jobs_after(changes, self.tenant),
            new_keys=self._new_keys,
            destroyed_keys=self._destroyed_keys,
            lease=self._lease,
            first_result=first_result,
        )

    def _first_result(self) -> Any:
        first = self._idempotency and self.habeas.log.first_result(self._idempotency.key, self.stamp.at)
        if not first:
            return None
        if first.idempotency != self._idempotency:
            raise RuleBroken("This Idempotency-Key was used with another path or body. Send a new key.")
        return self._replay(first.aggregate_id, first.version)

    def _replay(self, id: str, version: int | None = None) -> Aggregate[Any] | None:
        stream = self.habeas.log.read(id)
        self._keys[id] = stream.key
        return replay(stream.events[:version])


def commit_together(decisions: Sequence[tuple[Work, Callable[[], A]]]) -> list[A | Exception]:
    """Several callers' commands in one write. One that meets any trouble is run again alone, as usual."""
    prepared: dict[int, tuple[A, Commit]] = {}
    for index, (work, decide) in enumerate(decisions):
        with contextlib.suppress(Exception):
            result, commit = work.prepare(decide)
            if commit:
                prepared[index] = result, commit
    refusals = decisions[0][0].habeas.log.commit([commit for _, commit in prepared.values()])
    done = {
        index: prepared[index][0] for index, refusal in zip(prepared, refusals, strict=True) if not refusal
    }
    return [done.get(index) or _alone(work, decide) for index, (work, decide) in enumerate(decisions)]


def _alone(work: Work, decide: Callable[[], A]) -> A | Exception:
    work.start_over()
    try:
        return work.commit(decide)
    except Exception as error:
        return error


def command(decide: Callable[Concatenate[Work, P], A]) -> Callable[Concatenate[Work, P], A]:
    """Makes a function one commit. It may run more than once, so it changes nothing but aggregates."""

    @wraps(decide)
    def run(work: Work, /, *args: P.args, **kwargs: P.kwargs) -> A:
        return work.commit(lambda: decide(work, *args, **kwargs))

    return run


def work_for_link(
    habeas: Habeas, aggregate_id: str, trace_id: str, actor: ActorKind = ActorKind.LINK_HOLDER
) -> Work:
    """For a caller with no key, whose signed link or secret names the aggregate and so the tenant."""
    events = habeas.log.read(aggregate_id).events
    if not events or events[0].tenant not in habeas.tenants:
        raise NotFound("This link is not valid.")
    return Work(habeas, habeas.tenants[events[0].tenant], Actor(actor), trace_id)
