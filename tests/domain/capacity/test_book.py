from decimal import Decimal

import pytest

from domain.capacity.procedure.accounts import Head, net
from domain.capacity.procedure.book import BANK, WRITTEN_OFF, Book, forfeited
from domain.parties import Role
from projections.capacity.tables import Sight
from projections.capacity.trial_balance import trial_balance
from strikebook.services.audit import verify_ledger
from tests.domain.capacity.cases import agreement
from tests.domain.capacity.market import LiveMarket
from tests.domain.capacity.simulation import COVERED, Simulation
from tests.support import party

WINTER = ("2023-12", "2024-01", "2024-02")


def paying(market, until, *parties):
    """The parties, or everyone, pay and are paid at the start of each month."""
    while (today := market.ledger.clock().date()).isoformat() < until:
        year, month = divmod(today.year * 12 + today.month, 12)
        market.at(f"{year}-{month + 1:02}-04T09:00").pay(*parties)
    return market


def cash(market, name):
    """A set-off pays an invoice with no money."""
    own = [each for each in market.state.accounts.values() if each.holder.party == name]
    set_off = sum(net(each.bill.lines, Head.SET_OFF) for each in own)
    return sum(-each.paid if each.is_invoice else each.paid for each in own) - set_off


def outstanding(market, name):
    own = (each for each in market.state.accounts.values() if each.holder.party == name)
    return [-e.outstanding if e.is_invoice else e.outstanding for e in own if e.outstanding]


def failed_supplier(folder, edition=2):
    market = LiveMarket(folder, edition=edition).holding("X")
    paying(market.supplied(Birch=500).supplied(0, Cedar=500), "2024-04", "Birch", "X Ltd")
    for name, mwh in (("Birch", 900), ("Cedar", 100)):
        market.do("record-demand", supplier=name, delivery_year=2023, demand_mwh=mwh)
    return paying(market, "2025-06", "Birch", "X Ltd")


@pytest.mark.parametrize(
    ("edition", "borne", "left"), [(2, 20_000, [-2_000]), (1, 28_000, [-10_000, 8_000])]
)
def test_a_failed_suppliers_charge_is_collected_once(tmp_path, edition, borne, left):
    market = failed_supplier(tmp_path, edition)
    assert (cash(market, "Birch"), outstanding(market, "Cedar")) == (-borne, left)
    assert cash(market, "X Ltd") == 20_000
    assert market.passes_audit()


def test_a_debt_that_is_written_off_is_still_borne_by_the_others(tmp_path):
    market = failed_supplier(tmp_path)
    assert market.refusal("write-off", bill="INV-1", reasons="Gone") == "no-debt"
    market.do("write-off", bill="INV-2", reasons="Gone")
    assert (market.state.book.balance(WRITTEN_OFF), market.due("pay")) == (-2_000, [])
    market.do("record-demand", supplier="Birch", delivery_year=2023, demand_mwh=1_900)
    paying(market, "2025-10")
    assert (cash(market, "Birch"), outstanding(market, "Cedar")) == (-20_000, [])
    assert market.state.book.balance(WRITTEN_OFF) == -1_000
    assert market.passes_audit()


def test_a_debt_is_not_written_off_before_it_is_overdue(tmp_path):
    market = LiveMarket(tmp_path).holding("X").supplied(N=1).at("2024-01-03T09:00")
    assert market.refusal("write-off", bill="INV-1", reasons="Gone") == "too-early"


def terminate(market):
    today, about = market.ledger.clock().date(), {"obligation": "AG-X"}
    market.do("give-termination-notice", **about, ground="Late", event_on=today, repayment="TP3")
    review = {"decision": "termination/AG-X"}
    market.do("request-review", "X Ltd", **review, grounds="Wrong")
    market.do("decide-review", **review, overturned=False, reasons="Right")
    market.do("appeal", "X Ltd", **review, grounds="Wrong")
    paying(market, f"{today:%Y-%m}-31")
    paying(market, f"{market.ledger.clock():%Y-%m}-31")
    market.do("terminate", **about, on=market.ledger.clock().date())


def recover(market):
    days = {"invalid_from": "2023-12-01", "notice_on": "2024-04-01"}
    market.do("recover-payments", obligation="AG-X", span="MP3", **days)


def forfeit(market):
    paying(market.do("record-performance", cmu="X", delivery_year=2023), "2024-12")


def correct(market):
    market.do("correct-agreement", **dict(agreement("X", 1)), reason="Mistyped")


def paid_for_winter(folder, edition=2):
    market = LiveMarket(folder, edition=edition).holding("X", months=WINTER)
    return paying(market.supplied(N=3, S=1), "2024-05")


@pytest.mark.parametrize(
    "routes",
    [
        (terminate, forfeit),
        (forfeit, terminate),
        (terminate, recover),
        (recover, correct),
        (forfeit, correct),
        (forfeit,),
    ],
    ids=lambda routes: "-".join(each.__name__ for each in routes),
)
def test_payments_are_taken_back_once_and_go_to_the_suppliers(tmp_path, routes):
    market = paid_for_winter(tmp_path)
    assert cash(market, "X Ltd") == 60_000
    for route in routes:
        route(market)
        market.at(market.ledger.clock().strftime("%Y-%m-%dT10:00"))
    paying(market, "2026-04")
    assert [amount for amount in market.billed("X Ltd") if amount < 0] == [-60_000]
    assert [cash(market, name) for name in ("X Ltd", "N", "S")] == [0, 0, 0]
    assert market.passes_audit()


def test_the_first_edition_takes_them_back_twice_and_its_book_shows_it(tmp_path):
    market = paid_for_winter(tmp_path, edition=1)
    terminate(market)
    forfeit(market)
    paying(market, "2026-04")
    assert [cash(market, name) for name in ("X Ltd", "N", "S")] == [-60_000, -45_000, -15_000]
    assert market.state.book.balance(BANK) == -120_000
    assert market.passes_audit()


def test_suppliers_are_credited_with_a_repayment_only_as_it_comes_in(tmp_path):
    market = paid_for_winter(tmp_path)
    recover(market)
    assert cash(paying(market, "2024-12", "N", "S"), "N") == -45_000
    assert cash(paying(market, "2025-08"), "N") == 0


def test_a_repayment_that_a_run_has_given_back_is_not_refunded_again(tmp_path):
    market = paid_for_winter(tmp_path)
    terminate(market)
    correct(paying(market, "2024-08"))
    paying(market, "2024-12")
    market.do("decide-appeal", decision="termination/AG-X", overturned=True, reasons="Wrong")
    assert outstanding(market.at("2024-12-05T09:00"), "X Ltd") == [6_000]
    assert [cash(paying(market, "2025-09"), name) for name in ("X Ltd", "N")] == [6_000, -4_500]


def drawn_for_a_fee(folder, edition=2):
    """£100,000 of cover pays part of a fee of £150,000, while the termination is under appeal."""
    played = Simulation(folder, 0, mistakes=False, edition=edition)
    played.open()
    market, review = played.market.at("2023-04-03T09:00"), {"decision": f"termination/{COVERED}"}
    grounds = {"ground": "Milestone", "event_on": "2023-04-03", "fee": "TF4"}
    market.do("give-termination-notice", obligation=COVERED, **grounds)
    market.do("request-review", "C Ltd", **review, grounds="Wrong")
    market.do("decide-review", **review, overturned=False, reasons="Right")
    market.do("appeal", "C Ltd", **review, grounds="Wrong")
    market.at("2023-06-01T09:00").do("terminate", obligation=COVERED, on="2023-06-01")
    return market.at("2023-06-15T09:00").do("draw-cover", cover=COVERED)


def overturn(market):
    market.do("decide-appeal", decision=f"termination/{COVERED}", overturned=True, reasons="Wrong")
    return market.at("2023-06-16T09:00").pay()


def refund(market, amount):
    return market.refusal("refund-draw", cover=COVERED, amount_gbp=amount, reasons="Wrongly drawn")


@pytest.mark.parametrize(
    ("edition", "second_refund", "new_cover", "overpaid"),
    [(2, "too-much", None, 0), (1, None, "ended", 100_000)],
)
def test_drawn_cover_comes_back_once_and_must_be_provided_again(
    tmp_path, edition, second_refund, new_cover, overpaid
):
    market = overturn(drawn_for_a_fee(tmp_path, edition))
    assert market.billed("C Ltd") == [-150_000, 100_000]
    assert refund(market, 100_000) == second_refund
    assert market.state.book.balance(forfeited(COVERED)) == -overpaid
    assert market.due("post-cover") == ([] if new_cover else ["2023-07-06 17:00"])
    assert market.refusal("post-cover", "C Ltd", cover=COVERED, amount_gbp=100_000) == new_cover
    assert market.passes_audit()


def test_refunding_a_draw_revives_the_fee_that_it_paid(tmp_path):
    market = drawn_for_a_fee(tmp_path)
    assert (refund(market, 100_001), refund(market, 70_000)) == ("too-much", None)
    assert outstanding(market, "C Ltd") == [-120_000]
    assert overturn(market).billed("C Ltd") == [-150_000, 30_000]
    assert market.state.book.balance(BANK) == 0
    assert market.passes_audit()


def test_the_trial_balance_lists_each_head_and_party(tmp_path):
    market = LiveMarket(tmp_path).holding("X").supplied(N=1).at("2024-01-03T09:00").pay()
    rows, totals = trial_balance(Sight(market.at("2024-03-12T09:00").state, market.ledger.clock()))
    assert [tuple(vars(row).values()) for row in rows.rows] == [
        ("bank", None, 20_000, 0),
        ("capacity payment", None, 20_000, 0),
        ("supplier charge", None, 0, 20_000),
        ("capacity provider's bills", "X Ltd", 0, 20_000),
    ]
    assert tuple(vars(totals.rows[0]).values()) == (40_000, 40_000, 0)


def _one_sided(book, debit, credit, amount):
    book.sections.setdefault("", {})[BANK] = Decimal(1)


@pytest.mark.parametrize(
    ("method", "broken", "found"),
    [
        ("post_bill", lambda *_: None, "not what is outstanding"),
        ("post_payment", lambda *_: None, "bank account is £20,000"),
        ("post", _one_sided, "debits and credits differ by £1"),
    ],
)
def test_the_audit_finds_a_book_that_is_wrongly_kept(tmp_path, monkeypatch, method, broken, found):
    market = LiveMarket(tmp_path).holding("X").at("2024-03-12T09:00").pay()
    monkeypatch.setattr(Book, method, broken)
    findings = verify_ledger(market.ledger, market.id, party(Role.AUDITOR)).findings
    assert {each.code for each in findings} == {"book-differs"}
    assert any(found in each.message for each in findings)


def test_a_payment_that_a_dispute_has_lowered_is_repaid_as_lowered(tmp_path):
    market = LiveMarket(tmp_path).holding("X").at("2024-03-12T09:00")
    market.do("dispute", "X Ltd", bill="CN-1", grounds="High")
    market.do("decide-dispute", bill="CN-1", decision="High", amount_gbp=15_000)
    recover(paying(market, "2024-05"))
    assert cash(paying(market, "2024-12"), "X Ltd") == 0


def test_a_levy_that_was_never_paid_is_not_paid_back(tmp_path):
    market = LiveMarket(tmp_path).holding("X", months=("2024-06",)).supplied(N=1).supplied(0, D=1)
    market.at("2024-03-20T09:00")
    for name in "ND":
        market.do("record-demand", supplier=name, delivery_year=2023, demand_mwh=1)
    paying(market, "2024-09", "N", "X Ltd")
    market.do("record-demand", supplier="D", delivery_year=2023, demand_mwh=0)
    assert outstanding(paying(market, "2025-03", "N", "X Ltd"), "D") == []
    assert cash(market, "D") == 0
