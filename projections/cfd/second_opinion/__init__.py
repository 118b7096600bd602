"""A literal model of the three Allocation Frameworks, by which the audit checks the engine.

It reads the same tables, budget notice, applications and bids as the engine, and shares none of
its auction or valuation code. It works in fractions, follows the rules clause by clause, and tries
every combination in a tie. `process` is the way in, and `projections.cfd.cross_check` puts a
recorded round to it.
"""
