"""Why a call was not carried out, apart from the domain's own refusals."""


class NotFound(Exception):
    """Also for another tenant's id, which must look no different."""


class Forbidden(Exception):
    pass


class Unavailable(Exception):
    """Something that Habeas itself runs on is down. Trying again later may work."""


class LeaseLost(Exception):
    """The job was taken over or dropped, so this worker may record nothing more."""
