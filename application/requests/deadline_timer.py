"""The timer that follows each open request's deadline."""

from application.ports.jobs import Job, NotYet
from application.unit_of_work import Work, command
from domain.request.aggregate import Request


def watch_deadline(work: Work, job: Job) -> None:
    if moment := _check(work, job.aggregate_id).state.next_alarm:
        raise NotYet(moment - work.stamp.at)


@command
def _check(work: Work, id: str) -> Request:
    request = work.request(id)
    request.check_deadline(work.stamp)
    return request
