"""A slow, literal model of the three Allocation Frameworks, against which the engine is tested.

    from tests.reference.generator import generate
    from tests.reference.process import clear, every_outcome

    case = generate("ar7", seed=1)
    clear("ar7", case.budget, case.applications, case.bids)

Only `generator` and `comparison` import the product. The model reads the same inputs and the same
framework files, values every winner afresh at each step, and tries every combination in a tie.
"""
