"""Generated auctions, on which the engine is compared with `projections.cfd.second_opinion`.

from tests.reference.generator import generate
from tests.reference.outcomes import clear, every_outcome

case = generate("ar7", seed=1)
clear("ar7", case.budget, case.applications, case.bids)
"""
