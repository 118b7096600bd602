"""The bid form of a signed round. The server is sent only what has been sealed and signed."""

from collections.abc import Sequence

from fastapi import Request, Response
from fastapi.responses import JSONResponse, RedirectResponse
from pydantic import ValidationError
from starlette.datastructures import FormData, UploadFile

from domain.cfd import errata
from domain.cfd.procedure.sealed_bids import BidsSubmitted
from domain.events import Action
from domain.refusals import Refused, Unusable, require
from domain.signers import RULE
from domain.statements import Signed
from ledger.ledger import Accepted, RecordedRefusal
from ledger.receipts import Receipt
from strikebook.services.cfd.bidder import WELL_PAST
from strikebook.services.cfd.sealed_files import read_sealed_file
from strikebook.services.cfd.sealing import bid_terms
from strikebook.web.console.cfd import form_labels
from strikebook.web.console.cfd.bid_limits import bid_limits
from strikebook.web.console.current_stream import Place
from strikebook.web.console.forms import Form
from strikebook.web.console.pages import page
from strikebook.web.console.signing import Signing, signature_in
from strikebook.web.failures import Rejected, failure_of
from strikebook.web.views.signed import act_signed

_OLDEST_EDITION = max(errata.PHASED_BID.edition, errata.REPOWERED_BID.edition)
"""The script has none of the rules that these replaced."""


class SealedBidPage:
    def __init__(self, request: Request, form: Form, place: Place, application: str) -> None:
        self.request, self.form, self.place, self.application = request, form, place, application
        self.signing = Signing(request, place, form.party, BidsSubmitted.verb)

    def respond(self, posted: FormData | None) -> Response:
        if posted is None:
            return self._page()
        return self._from_script(posted) if "_act" in posted else self._uploaded(posted)

    def _from_script(self, posted: FormData) -> Response:
        """The page stays as it is, so a refusal comes with all that another try needs."""
        try:
            action = BidsSubmitted.model_validate_json(str(posted["_act"]))
            signed, key = signature_in(posted.get("_signed")), str(posted.get("_key", ""))
            receipt = self._record([(action, signed)], key)[0].receipt
        except (Refused, Rejected, Unusable, ValidationError) as error:
            status, problems, kept = _explained(error)
            setup = self._setup()[0]
            answer = {"receipt": kept and kept.model_dump(), "problems": problems, "setup": setup}
            return JSONResponse(answer, status)
        return JSONResponse({"receipt": receipt.model_dump(), "problems": []}, 201)

    def _uploaded(self, posted: FormData) -> Response:
        try:
            file = posted.get("sealed")
            if not (isinstance(file, UploadFile) and file.filename):
                raise Rejected(422, "invalid", "Choose a file of sealed bids.")
            first, *others = self._record(read_sealed_file(file.file.read()))
        except (Refused, Rejected, Unusable, ValidationError) as error:
            return self._page(*_explained(error))
        path = "receipts" if others else f"receipts/{first.record.number}"
        return RedirectResponse(self.place.link(path), 303)

    def _record(self, acts: Sequence[tuple[Action, Signed]], key: str = "") -> list[Accepted]:
        return act_signed(self.place.home, self.place.stream, acts, self.form.party, key)

    def _setup(self) -> tuple[dict[str, object] | None, str]:
        """What static/bid.js needs, or else why no bid can be sealed here."""
        place = self.place
        try:
            terms = bid_terms(place.home.ledger, place.stream, self.application, self.form.party)
            message = f"Under edition {terms.edition} of the rules, seal bids at the command line."
            require(terms.edition >= _OLDEST_EDITION, "old-edition", RULE, message)
        except Refused as refused:
            return None, " ".join(_explained(refused)[1])
        keys = terms.model_dump(include={"stream", "delivery_key", "published"})
        keys |= {"rehearsal": place.rehearsal, "well_past": int(WELL_PAST.total_seconds())}
        framework = terms.framework.under(terms.edition)
        return {
            "terms": keys | {"application": self.application},
            "limits": bid_limits(framework, terms.application, terms.delay_days),
            "signing": self.signing.setup,
        }, ""

    def _page(
        self, status: int = 200, problems: list[str] | None = None, receipt: Receipt | None = None
    ) -> Response:
        setup, closed = self._setup()
        context = {
            "section": "act",
            "form": self.form,
            "labels": form_labels.LABELS,
            "signing": self.signing,
            "setup": setup,
            "closed": closed,
            "problems": [("sealed", each) for each in problems or ()],
            "receipt": receipt and receipt.number,
        }
        title = self.form.title
        return page(self.request, "cfd/sealed_bid.html", title, self.place, status, **context)


def _explained(error: Exception) -> tuple[int, list[str], Receipt | None]:
    if isinstance(error, Refused):
        problems = [f"{each.message} ({each.rule})" for each in error.refusals]
        return 409, problems, error.receipt if isinstance(error, RecordedRefusal) else None
    failure = failure_of(error)
    return failure.status, [failure.message], None
