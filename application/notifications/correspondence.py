"""The job that sends a requester their mails, one at a time so that they arrive in order."""

from application.notifications.letters import letter_to_requester
from application.ports.jobs import Job, JobKind
from application.unit_of_work import Work, command
from domain.reports import Failure
from domain.request.aggregate import Request
from domain.request.state import Letter, Particulars


def send_letter(work: Work, job: Job) -> None:
    request = work.request(job.aggregate_id)
    while letter := request.state.letter_owed:
        to = work.open(request, request.state.particulars, Particulars).requester_email
        work.habeas.mailer.send_mail(letter_to_requester(work, request, letter, to or ""))
        request = _note(work, request.id, letter, None)


def letter_setback(work: Work, id: str) -> str | None:
    """Why the mail that this request owes has not gone out, if it has been tried."""
    return work.habeas.jobs.setback(Job(JobKind.SEND_LETTER, id, None))


def give_up_letter(work: Work, job: Job, failure: Failure) -> None:
    if letter := work.request(job.aggregate_id).state.letter_owed:
        _note(work, job.aggregate_id, letter, failure.cause)


@command
def _note(work: Work, id: str, letter: Letter, problem: str | None) -> Request:
    request = work.request(id)
    request.note_letter(letter, problem, work.stamp)
    return request
