"""Every (rule, outcome) that a step of the engine can carry, and seeds that reach them all.

After a change to the generator, `python -m tests.reference.citable` finds `RARE_SEEDS` again.
"""

from domain.cfd.auction.allocation import allocate
from tests.reference.generator import generate

FIRST_SEEDS = range(75)
RARE_SEEDS = {
    "ar1": [75, 77],
    "ar3": [81, 166, 246, 1081, 9070],
    "ar7": [
        *(82, 89, 103, 105, 114, 118, 139, 143, 153, 167, 194, 200),
        *(226, 245, 263, 294, 412, 419, 484, 649, 674, 688, 773, 894),
        *(1271, 1439, 2634, 2699, 3444, 3529),
    ],
}

# Each row gives some outcomes, and the rules that can be cited with every one of them.
_ROWS = {
    "ar1": [
        ("assessed", "9.2(i); 9.2(ii); 9.4(i); 9.4(ii); 9.4(iii); 9.5(iii)"),
        ("default bid", "11.8"),
        ("struck out", "15.1(i); 16.1(i)"),
        ("successful", "9.2(i); 9.4(i); 15.1(iii)(b)(I); 16.1(iii)(b)(III)(A); 17.1(iii)(a)"),
        ("unsuccessful", "15.1(iii); 15.1(iii)(b)(II); 16.1(iii)(a)(I)"),
        ("unsuccessful", "16.1(iii)(b)(III)(B); 17.1(iii)(b)"),
        ("successful; unsuccessful", "15.1(viii); 16.1(vii); 17.1(vii)"),
        ("closed; not reached", "15.1(x); 16.1(iii)(a)(I); 16.1(ix); 17.1(ix)"),
        ("tie; drawn; successful; unsuccessful", "18.1; 18.2; 18.3"),
    ],
    "ar3": [
        ("assessed", "9.2(a); 9.2(b); 9.4(a); 9.4(b); 9.4(c); 9.5(c)"),
        ("default bid", "11.8"),
        ("struck out", "15.1(a); 16.1(a), (b)"),
        ("successful", "9.2(a); 9.4(a); 15.1(c)(ii)(I); 15.1(h); 16.2(e)(i); 17.1(c)(i)"),
        ("unsuccessful", "15.1(c); 15.1(c)(ii)(II); 15.1(h); 17.1(c)(ii); 18.4; 18.5(e)"),
        ("unsuccessful", "16.2(e)(ii); 16.2(e)(iii); 16.2(e)(iv); 16.2(e)(x)"),
        ("provisionally accepted", "16.3(b)"),
        ("confirmed", "16.3(d)"),
        ("not confirmed", "16.3(e)"),
        ("set aside", "16.3(e); 16.3(f)"),
        ("closed; not reached", "15.1(f); 15.1(j); 16.2(e)(vii); 16.2(e)(viii); 17.3; 17.4"),
        ("closed; not reached", "18.4(i); 18.4(ii); 18.5(e)(i); 18.5(e)(ii)"),
        ("tie; drawn; successful; unsuccessful", "18.1; 18.2; 18.5"),
    ],
    "ar7": [
        ("assessed", "10.3(a); 10.3(b); 10.5(a); 10.5(b); 10.5(c); 10.6(c)"),
        ("default bid", "12.9"),
        ("struck out", "18.2; 19.2; 20.2"),
        ("successful", "10.3(a); 10.5(a); 20.4(b)(i); 20.4(b)(ii)"),
        ("successful; closed; not reached", "18.4(d)(i)(I); 18.4(d)(i)(II)"),
        ("successful; closed; not reached", "18.4(d)(iii)(I); 18.4(d)(iii)(II)"),
        ("successful; closed; not reached", "18.5(b)(i)(I); 18.5(b)(i)(II)"),
        ("successful; closed; not reached", "18.5(b)(ii)(I); 18.5(b)(ii)(II)"),
        ("successful; closed; not reached", "19.4(e)(ii)(I); 19.4(e)(ii)(II)"),
        ("successful; closed; not reached", "19.4(e)(iii)(I); 19.4(e)(iii)(II)"),
        ("unsuccessful", "18.4; 18.4(d)(i)(III); 18.4(d)(i)(IV); 20.4(b)(iii)"),
        ("unsuccessful", "18.5(b)(i)(III); 18.5(b)(ii)(III); 19.4(e)(iii)(III); 19.4(e)(iii)(IV)"),
        ("unsuccessful; closed; not reached", "18.4(d)(ii); 18.4(d)(iii)(III); 18.4(d)(iii)(IV)"),
        ("unsuccessful; closed; not reached", "19.4(e)(i); 19.4(e)(ii)(III); 19.4(e)(ii)(IV)"),
        ("unsuccessful; closed; not reached", "19.6(d)"),
        ("unsuccessful; not confirmed; closed; not reached", "19.6(c); 19.6(e); 19.6(g)"),
        ("unsuccessful; not confirmed; closed; not reached", "19.6(j); 19.6(k)"),
        ("not confirmed; closed; not reached", "19.6(a)"),
        ("provisionally accepted; closed; not reached", "19.6(b); 19.6(d)(ii)(I); 19.6(h)"),
        ("provisionally accepted; closed; not reached", "19.6(i); 19.6(k)(ii)"),
        ("confirmed", "19.6(f)"),
        ("closed; not reached", "18.5; 18.7; 19.6(l); 19.6(m); 20.6; 20.7; 20.8"),
        ("closed; not reached", "21.3; 21.4(a); 21.6; 21.7(d); 21.7(d)(i); 21.7(e)"),
        ("tie; drawn; successful; unsuccessful", "21.2; 21.5; 21.7"),
    ],
}
CITABLE = {
    name: {
        (f"Rule {rule}", outcome)
        for outcomes, rules in rows
        for outcome in outcomes.split("; ")
        for rule in rules.split("; ")
    }
    for name, rows in _ROWS.items()
}


def cited(allocation):
    return {(step.rule, str(step.outcome)) for step in allocation.steps}


def cleared(name, seed):
    """A generated case, and what the engine makes of it."""
    case = generate(name, seed)
    return case, allocate(*case, str(seed).encode())


def rare_seeds(name):
    missing, seeds = set(CITABLE[name]), []
    for seed in range(100_000):
        if not missing:
            return [seed for seed in seeds if seed not in FIRST_SEEDS]
        if reached := missing & cited(cleared(name, seed)[1]):
            missing -= reached
            seeds.append(seed)
    raise LookupError(f"{name}: the generator does not reach {sorted(missing)}")


if __name__ == "__main__":
    print({name: rare_seeds(name) for name in CITABLE})
