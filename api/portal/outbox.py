import re

from litestar import Response, get

from api.common.call import Call
from api.common.pages import page
from application.errors import NotFound
from infrastructure.messaging.outbox import KEPT


@get("/dev/outbox", sync_to_thread=True)
def outbox(request: Call) -> Response[str]:
    if not request.is_local_developer:
        raise NotFound("There is no such page.")
    # Only Habeas's own links are made clickable: operators' words can be in a mail too.
    own_link = re.compile(rf"({re.escape(request.habeas.links.public_url)}/\S+)")
    messages = [(message, own_link.split(message.text)) for message in request.habeas.outbox.messages()]
    return page("portal/outbox.html", messages=messages, kept=KEPT)
