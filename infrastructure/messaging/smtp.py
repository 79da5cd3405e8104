"""Mail through an SMTP server: plain, STARTTLS or TLS. Certificates are always verified."""

import contextlib
import re
import smtplib
import ssl
from email import policy
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import formatdate, parseaddr
from functools import cached_property
from urllib.parse import unquote, urlsplit

from email_validator import EmailNotValidError, validate_email

from application.ports.messaging import DeliveryFailed, Mail
from infrastructure.messaging.rendering import as_html, as_text
from infrastructure.settings.model import EmailSection

_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
# Long enough that a link is not broken across lines.
_POLICY = policy.SMTP.clone(cte_type="7bit", max_line_length=900)

_REFUSED: dict[type, str] = {
    smtplib.SMTPAuthenticationError: "the login",
    smtplib.SMTPSenderRefused: "the sender",
}
_STATUS = re.compile(r"\b5\.\d{1,3}\.\d{1,3}\b(?!\.\d)")
# RFC 3463. 5.1.7 and 5.1.8 are about the sender.
_OF_THE_RECIPIENT = {"5.1.1", "5.1.2", "5.1.3", "5.1.4", "5.1.6", "5.1.10"}
# After the message, these may be about the sender's own mailbox.
_OF_A_MAILBOX = {"5.2.1", "5.2.2"}
_VAGUE = {None, "5.0.0", "5.1.0", "5.5.0"}
# Many servers put off refusing the client or the sender until the recipient is named.
_OF_THE_SENDER = re.compile(
    r"relay|sender|\bfrom\b|auth|log ?in|quota|limit|spam|block|blacklist|polic|verif|helo|client",
    re.IGNORECASE,
)


def _address(text: str, name: str = "", *, is_recipient: bool = False) -> Address:
    """In ASCII if IDNA is enough for that. A local part that is not ASCII needs SMTPUTF8."""
    try:
        checked = validate_email(text, check_deliverability=False, test_environment=True)
    except EmailNotValidError:
        what = "The address" if is_recipient else "The sender or the contact_email in the settings"
        raise DeliveryFailed(f"{what} is not a valid email address.", retryable=not is_recipient) from None
    return Address(name, checked.local_part, checked.ascii_domain)


class SmtpMailer:
    def __init__(self, section: EmailSection) -> None:
        self._url = urlsplit(section.smtp_url)
        self._sender_name, self._sender = parseaddr(section.sender)
        self._timeout = section.timeout.total_seconds()

    @cached_property
    def _tls(self) -> ssl.SSLContext:
        return ssl.create_default_context()

    def send_mail(self, mail: Mail) -> None:
        sender = _address(self._sender, self._sender_name or mail.sender_name)
        to = _address(mail.to, is_recipient=True)
        message = self._message(mail, sender, to)
        try:
            with contextlib.closing(self._connect(sender.domain)) as server:
                self._greet(server)
                server.send_message(message, sender.addr_spec, [to.addr_spec])
                # The mail is already accepted. An error while closing must not cause a resend.
                with contextlib.suppress(OSError):
                    server.quit()
        except OSError as error:
            raise _failure(error, sender) from None

    def _message(self, mail: Mail, sender: Address, to: Address) -> EmailMessage:
        message = EmailMessage(_POLICY)
        message["From"], message["To"], message["Subject"] = sender, to, mail.subject
        message["Date"] = formatdate(usegmt=True)
        message["Message-ID"] = f"<{mail.id}@{sender.domain}>"
        message["Auto-Submitted"] = "auto-generated"
        if mail.reply_to and (reply_to := _address(mail.reply_to)).addr_spec.isascii():
            message["Reply-To"] = reply_to
        message.set_content(as_text(mail))
        message.add_alternative(as_html(mail), subtype="html")
        return message

    def _connect(self, own_name: str) -> smtplib.SMTP:
        host, port = self._url.hostname or "", self._url.port or _PORTS[self._url.scheme]
        if self._url.scheme == "smtps":
            return smtplib.SMTP_SSL(host, port, own_name, timeout=self._timeout, context=self._tls)
        return smtplib.SMTP(host, port, own_name, timeout=self._timeout)

    def _greet(self, server: smtplib.SMTP) -> None:
        try:
            if self._url.scheme == "smtp+starttls":
                server.starttls(context=self._tls)
            if self._url.username:
                server.login(unquote(self._url.username), unquote(self._url.password or ""))
        except (smtplib.SMTPNotSupportedError, UnicodeError):
            cause = "The mail server does not offer the STARTTLS or the login that smtp_url asks for."
            raise DeliveryFailed(cause, retryable=True) from None


def _refuses_recipient(code: int, reply: bytes | str, *, at_recipient: bool) -> bool:
    """False if unsure: a needless retry shows on the board, but a dropped mail is lost."""
    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    text = re.sub(r"\S*@\S*|https?:\S*", "", text)
    status = found[0] if (found := _STATUS.search(text)) else None
    if code < 500:
        return False
    if status in _VAGUE:
        return at_recipient and code in (550, 551, 553) and not _OF_THE_SENDER.search(text)
    is_of_address = status in _OF_THE_RECIPIENT or (at_recipient and status in _OF_A_MAILBOX)
    return is_of_address and "sender" not in text.lower()


def _failure(error: OSError, sender: Address) -> DeliveryFailed:
    match error:
        case smtplib.SMTPRecipientsRefused():
            [(code, reply)] = error.recipients.values()
            return _refusal(code, _refuses_recipient(code, reply, at_recipient=True))
        case smtplib.SMTPDataError():
            code = error.smtp_code
            return _refusal(code, _refuses_recipient(code, error.smtp_error, at_recipient=False))
        case smtplib.SMTPResponseException():
            what = _REFUSED.get(type(error), "the connection")
            return DeliveryFailed(f"The mail server refused {what} ({error.smtp_code}).", retryable=True)
        case smtplib.SMTPNotSupportedError():
            cause = "The address needs SMTPUTF8, which the mail server lacks."
            return DeliveryFailed(cause, retryable=not sender.addr_spec.isascii())
        case ssl.SSLCertVerificationError():
            return DeliveryFailed("The mail server's certificate is not trusted.", retryable=True)
    return DeliveryFailed("The mail server could not be reached, or did not answer in time.", retryable=True)


def _refusal(code: int, is_of_recipient: bool) -> DeliveryFailed:
    what = "the recipient" if is_of_recipient else "the mail"
    return DeliveryFailed(f"The mail server refused {what} ({code}).", retryable=not is_of_recipient)
