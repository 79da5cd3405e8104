"""One request: its facts, its timeline, and what can be done to it now."""

from functools import partial
from typing import Annotated

from litestar import Controller, Response, get
from litestar.di import NamedDependency as Given
from litestar.params import FromPath
from msgspec import Meta, Struct

from api.common.call import Call
from api.common.guards import require
from api.console.actions import ACTIONS, refusal
from api.console.rendering import console_page
from api.console.session import READ
from api.console.source_timeout import GLANCE_SECONDS, PATIENT_SECONDS, ask_sources
from api.console.status_badge import shown
from api.console.timeline import tell
from api.console.words import Times
from application.audit.history import story_of
from application.notifications.correspondence import letter_setback
from application.notifications.letters import may_see_result
from application.requests.previews import preview_request
from application.requests.views import view_erasure
from domain.roles import Permission


class Viewing(Struct, frozen=True):
    step: Annotated[int, Meta(ge=1)] | None = None
    done: str | None = None
    wait: bool = False


class OneRequest(Controller):
    @get("/requests/{id:str}", guards=READ, sync_to_thread=True)
    def show(self, request: Call, id: FromPath[str], given: Given[Viewing]) -> Response[str]:
        work, role = request.work(), request.user.role
        if given.step:
            require(request.user, Permission.READ_PERSONAL)
        story = story_of(work, id, given.step)
        is_personal, is_live = role.may(Permission.READ_PERSONAL), given.step is None
        state, times = story.request.state, Times(work.tenant, work.stamp.at)
        preview = None
        if is_personal and is_live and state.is_open:
            seconds = PATIENT_SECONDS if given.wait else GLANCE_SECONDS
            preview = ask_sources(partial(preview_request, request.work(), id), seconds)
        may_act = is_live and role.may(Permission.WRITE)
        subject = shown(
            work, story.request, role, story.events[given.step - 1].occurred_at if given.step else None
        )
        return console_page(
            request,
            "request",
            request=subject,
            erasure=view_erasure(story.erasure, role) if story.erasure else None,
            timeline=[tell(event, times) for event in story.events] if is_personal else [],
            steps=len(story.events),
            step=given.step,
            done=given.done,
            preview=preview,
            mail_setback=is_live and letter_setback(work, id),
            actions=[action for action in ACTIONS if may_act and not refusal(work, id, action)],
            link_is_mailed=bool(
                subject.view.export_url and story.request.key and may_see_result(work, work.request(id))
            ),
        )

    @get("/progress/{id:str}", guards=READ, sync_to_thread=True)
    def progress(self, request: Call, id: FromPath[str]) -> str:
        """Tells an open page when the workers have moved its request on."""
        return str(len(story_of(request.work(), id).events))
