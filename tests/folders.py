"""A round folder that is small enough to clear by hand."""

APPLICATIONS = """\
application,applicant,project,technology,phase,capacity_mw,target_commissioning_date,window_start
A,A Ltd,A Farm,Solar PV,,10,2028-04-01,2028-04-01
B,B Ltd,B Farm,Solar PV,,20,2028-04-01,2028-04-01
C,C Ltd,C Hill,Onshore Wind,,30,2028-04-01,2028-04-01
"""
PHASED = """\
P,P Ltd,P Sea,Floating Offshore Wind,2,50,2029-04-01,2029-04-01
P,P Ltd,P Sea,Floating Offshore Wind,1,100,2028-04-01,2028-04-01
"""
BIDS = "application,strike_price\nA,50\nB,60\nC,70\n"


def write_folder(
    folder, *, framework="ar7", pot="capacity_mw = 35", applications=APPLICATIONS, bids=BIDS
):
    (folder / "round.toml").write_text(
        f'name = "Trial"\nframework = "{framework}"\n'
        "dates = { applications_open = 2025-08-07, applications_close = 2025-08-27 }\n"
        f'[[pots]]\nname = "Pot"\n{pot}\n'
    )
    (folder / "applications.csv").write_text(applications, "utf-8")
    (folder / "bids.csv").write_text(bids)
    return folder
