"""Small markets in 2023/24. Unless told otherwise: 10 MW, £20 a kW, and a factor of 10%."""

from decimal import Decimal

from domain.capacity.agreements import Agreement, Output, Transfer
from domain.capacity.register import Register
from domain.capacity.settlement import Settlement
from domain.capacity.years import months_of
from domain.months import Index

FACTORS = dict.fromkeys(months_of(2023), Decimal(10))


def agreement(cmu, mw=10, price=20, **more):
    usual = {"provider": f"{cmu} Ltd", "auction": "T-1", "delivery_year": 2023}
    return Agreement(
        agreement=f"AG-{cmu}", cmu=cmu, capacity_mw=mw, price_gbp_per_kw=price, **usual | more
    )


def transfer(giver, taker, mw, first="2024-01-01", last="2024-01-31", of=None, name=None, hour=9):
    return Transfer(
        transfer=name or f"{giver} to {taker}",
        agreement=f"AG-{of or giver}",
        from_cmu=giver,
        to_cmu=taker,
        capacity_mw=mw,
        first_day=first,
        last_day=last,
        requested_at=f"2023-05-01T{hour:02}:00Z",
        to_provider=f"{taker} Ltd",
    )


def stress(cmu, day, periods, alfco=5, ae=0):
    return [
        Output(cmu=cmu, date=day, settlement_period=period, alfco_mwh=alfco, ae_mwh=ae)
        for period in range(1, periods + 1)
    ]


def settlement(agreements, transfers=(), outputs=(), cpi=None, ended=None):
    register = Register(ended=ended or {})
    for each in agreements:
        register.add_agreement(each)
    for each in transfers:
        register.add_transfer(each)
    return Settlement(register, 2023, FACTORS, Index("CPI", cpi), outputs)
