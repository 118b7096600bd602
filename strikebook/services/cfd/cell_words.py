"""How a round's own values read in the cell of a table."""

from domain.cfd.auction.results import LimitTest, Offer
from domain.cfd.terms import Phase
from projections.cfd.auction_history import offer_in_words, tests_in_words
from projections.cfd.event_sentences import terms_in_words

WORDS = {
    Offer: lambda offer: f"{offer.application} {offer_in_words(offer)}",
    LimitTest: lambda test: tests_in_words([test]).removesuffix("."),
    Phase: lambda phase: terms_in_words([phase]),
}
