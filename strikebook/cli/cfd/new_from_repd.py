"""What `strikebook new round --from-repd` prints."""

import shlex

from strikebook.cli.terminal import print_json, print_table, say
from strikebook.cli.warnings import warn
from strikebook.services.cfd.repd.new_round import NewRound


def report(made: NewRound, *, as_json: bool) -> None:
    warn(made.warnings)
    folder = shlex.quote(str(made.folder))
    commands = [f"strikebook forecast {folder} --runs 200 --seed 1"]
    if as_json:
        print_json(vars(made) | {"folder": str(made.folder), "next": commands})
        return
    say(f"Wrote {', '.join(made.files)} in {made.folder}.")
    print_table(
        f"Applications: {made.applications:,} of the database's {made.rows:,} rows",
        ("Technology", "Applications", "MW"),
        [(each.technology, each.applications, each.capacity_mw) for each in made.technologies],
    )
    if made.left_out:
        title = f"Left out: {len(made.left_out):,}, each listed in repd_left_out.csv"
        print_table(title, ("Reason", "Rows"), made.reasons.items())
    say(
        "\nThe dates, pots, budgets, price ranges and chance of entering are assumptions, and there"
        "\nare no real bids. round.toml explains them: replace them with your own."
        f"\n{made.credit}\n\nTry next:"
    )
    say("\n".join(f"  {command}" for command in commands))
