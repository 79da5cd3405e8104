"""The timer that follows each open request's deadline."""

from application.ports.jobs import NotYet
from application.unit_of_work import UnitOfWork, command
from domain.request.aggregate import Request


def watch_deadline(uow: UnitOfWork, id: str) -> None:
    if moment := _check(uow, id).state.next_alarm:
        raise NotYet(moment - uow.stamp.at)


@command
def _check(uow: UnitOfWork, id: str) -> Request:
    request = uow.request(id)
    request.check_deadline(uow.stamp)
    return request
