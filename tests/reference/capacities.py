"""The capacities, phase by phase, that a bid for a phased unit may offer."""


def may_offer(framework, applied, offered):
    if sum(offered) > sum(applied):  # regulation 51(10)(d), which prevails (AR7 Rule 30.1)
        return False
    if framework != "ar1" and offered[0] > applied[0]:  # AR7 Rule 14.2(a)(ii); AR3 12.2(a)
        return False
    if 4 * offered[0] < sum(offered):  # Rule 4.1(a)(ii); AR1 5.1(i)(b)
        return False
    return len(offered) == 1 or all(is_a_phase(framework, mw) for mw in offered)


def is_a_phase(framework, mw):
    """Regulation 2(1)."""
    return mw >= 5 if framework == "ar1" else mw > 5
