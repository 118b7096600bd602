"""What `strikebook show` prints of a round, when no view is named."""

from projections.inquiry import Inquiry
from strikebook.cli.cfd.round_summary import print_round
from strikebook.services.streams import View


def print_overview(inquiry: Inquiry) -> None:
    print_round(View(inquiry.stream, inquiry.state, len(inquiry.records), inquiry.at))
