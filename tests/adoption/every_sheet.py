"""A small market with a row in every sheet, which moves in during a Winter. Its figures can be worked out on paper."""

from datetime import date
from itertools import product

from readers.enrollment_columns import hour_header
from tariff.clock import iso, months_from
from tariff.periods import CapabilityPeriod
from tariff.ucap_windows import month_hours
from tariff.zones import ZONES
from tests.made_up_market import Market, peak_hours

TODAY, GO_LIVE = date(2026, 12, 21), date(2027, 2, 1)
HISTORY = months_from(date(2024, 11, 1), date(2026, 11, 1))

# Each sheet's name, its header and its rows.
_TYPED = """
participants
code,name,is_supplier,is_lse,is_rip,is_transmission_owner
HYDRO,Falls Power,yes,,,
CITY,City Steam,yes,,,
WEST,Keystone Energy,yes,,,
TOWN,Village Electric,yes,yes,,
RETAIL,Metro Retail,,yes,,
FLEX,Flex Demand,,,yes,
WIRES,State Wires,,,,yes

credit
participant,creditworthy
CITY,yes
RETAIL,yes

affiliates
participant,name,affiliate,category,confidential
CITY,Metro Retail,RETAIL,subsidiary,yes

resources
code,participant,name,kind,location,zone,transmission_owner,control_area,nameplate_mw,in_service,mitigated,bidding_entity
FALLS,HYDRO,Falls,generator,Lewiston,A,WIRES,,250,1961-01-28,,
RIDGE,HYDRO,Ridge Wind,wind,Lowville,E,WIRES,,100,2006-06-01,,
CREEK,HYDRO,Creek,run-of-river,Fulton,C,WIRES,,10,1924-04-01,,
POND,HYDRO,Pond,energy-limited,Gilboa,F,WIRES,,20,1973-07-01,,CITY
OLD,HYDRO,Old Coal,generator,Dunkirk,A,WIRES,,90,1950-11-01,,
STEAM,CITY,Steam 1,generator,Queens,J,WIRES,,120,1963-05-01,yes,
MUNI,TOWN,Village Diesel,municipal,Freeport,K,WIRES,,30,1968-01-01,,
KEY,WEST,Keystone 1,generator,Pennsylvania,,,PJM,100,1975-06-01,,
NORTH,WEST,Northern System,control-area-system-resource,Quebec,,,Quebec,50,1990-01-01,,

cris
resource,cris_mw
FALLS,200
RIDGE,100
CREEK,10
POND,20
OLD,90
STEAM,100
MUNI,30

dmnc
resource,tested_on,dmnc_mw
FALLS,2026-01-15,240
FALLS,2026-07-15,230
POND,2026-01-15,20
POND,2026-07-15,20
STEAM,2026-01-15,110
STEAM,2026-07-15,100
MUNI,2026-01-15,30
MUNI,2026-07-15,30
KEY,2026-01-15,100
KEY,2026-07-15,100
NORTH,2026-01-15,50
NORTH,2026-07-15,50

limitations
resource,normal_limit_mw,emergency_limit_mw,sustained_mw,sustained_hours,characteristics
POND,20,20,20,4,Stored water.

municipal
resource,built_from,own_need_mw,operating_parameters,will_operate
MUNI,1968-01-01,5,Starts in ten minutes.,yes

external-qualifications
resource,assurance,outage_returns
KEY,no-recall,None
NORTH,no-recall,None

external-histories
resource,last_month
KEY,2020-04
NORTH,2020-04

udr-lines
code,participant,name,control_area,location,udr_mw
CABLE,WEST,Sound Cable,PJM,LI,40

udr-holdings
resource,line,udr_mw,first_month
KEY,CABLE,40,2020-05

udr-outages
line,month,outage_hours
CABLE,2026-06,72

ucap-factors
resource,period_start,duration_factor
POND,2026-11,0.5

accreditation-factors
capability_year,resource_class,region,factor
2026,land-wind,ROS,0.2

fuel-elections
resource,capability_year,fuel,arrangements
STEAM,2026,firm-fuel,Oil on site.

reserve-exemptions
resource,ground,exempt_mw,explanation
STEAM,precluded,10,Its permit forbids it.

retirements
resource,change,first_month
OLD,mothballed,2020-05
OLD,returned,2027-04

margins
capability_year,irm_pct,gj_lcr_pct,nyc_lcr_pct,li_lcr_pct
2026,20,80,80,100

requirement-factors
area,effective_from,ucap_to_icap_ratio
NYC,2026-11,0.9

exchange-factors
capability_year,locality,control_area,export_shift_factor,import_shift_factor
2026,G-J,ISO-NE,0.2,0.5

forecasts
participant,capability_year,location,adjusted_load_mw,growth_factor,customers_as_of
WIRES,2026,ROS,120,0,2026-03-01
WIRES,2026,GHI,10,0,2026-03-01
WIRES,2026,NYC,100,0,2026-03-01
WIRES,2026,LI,60,0,2026-03-01

lse-loads
participant,capability_year,location,lse,load_mw,provided_on
WIRES,2026,ROS,RETAIL,120,2026-03-01
WIRES,2026,GHI,RETAIL,10,2026-03-01
WIRES,2026,NYC,RETAIL,100,2026-03-01
WIRES,2026,LI,TOWN,60,2026-03-01

demand-curves
area,from_month,reference_price,max_price,zero_crossing,translation_ratio
NYCA,2026-05,6,20,1.12,0.95
G-J,2026-05,7,23,1.15,0.95
NYC,2026-05,16,38,1.18,0.95
LI,2026-05,8,29,1.18,0.95

spot-prices
month,area,price_per_kw_month
2026-12,NYCA,3.10
2026-12,G-J,3.60
2026-12,NYC,9.80
2026-12,LI,4.20

lbmps
Time Stamp,Name,LBMP ($/MWHr)
2026-07-21 14:00,N.Y.C.,80.50

loss-factors
transmission_owner,voltage_level,from_month,factor
WIRES,primary,2010-05,0.05

scr-duration-factors
transmission_owner,account,from_month,factor,reason
WIRES,0002,2026-05,0.5,Its permit limits its hours.

scr-operating-limits
transmission_owner,account,from_month,permit_limited,reason
WIRES,0002,2026-05,yes,Its air permit.

scr-factors
rip,transmission_owner,account,period_start,factor,declared_kw
FLEX,WIRES,0002,2026-11,0.9,400

scr-status-changes
rip,scr_id,first_day,reduction_kw,cause
FLEX,PLANT,2026-11-10,800,A line was shut.

scr-calls
call,cause,zones,start,end,advised_at,called_at
FEB26,first-test,J,2026-02-20 14:00,2026-02-20 15:00,2026-02-19 12:00,2026-02-20 11:00

scr-responses
rip,call,scr_id,hour,load_kw
FLEX,FEB26,TOWER,2026-02-20 14:00,680

interfaces
code,name,control_area
PJM-AC,PJM ties,PJM

import-rights
confirmation,participant,interface,kind,first_month,last_month,mw
OLD-1,RETAIL,PJM-AC,won,2026-11,2027-04,30

trades
participant,reference,buyer,location,mw,first_month,last_month,confirmation
HYDRO,T-1,RETAIL,ROS,50,2026-11,2027-04,
HYDRO,T-2,TOWN,ROS,5,2027-02,2027-02,
WEST,T-3,RETAIL,PJM,30,2026-11,2027-04,OLD-1
WEST,T-4,TOWN,LI,20,2026-11,2027-04,

exports
resource,reference,control_area,mw,first_month,last_month
FALLS,X-1,ISO-NE,10,2026-11,2027-04

awards
participant,reference,auction,side,location,product,mw,price,first_month,last_month
CITY,A-1,strip,sale,NYC,mitigated,40,8.00,2026-11,2027-04
RETAIL,A-1,strip,purchase,NYC,mitigated,40,8.00,2026-11,2027-04
"""


def market():
    made = Market(GO_LIVE)
    for block in _TYPED.strip().split("\n\n"):
        name, header, *rows = block.splitlines()
        made.sheets[name] = [dict(zip(header.split(","), row.split(","), strict=True)) for row in rows]
    for row in made.sheets["participants"]:
        made.add("invitations", participant=row["code"], email=f"{row['code'].lower()}@example.com")
    for code in ("FALLS", "RIDGE", "CREEK", "POND", "STEAM", "MUNI", "KEY"):
        made.add(
            "outages", resource=code, reference="None", extent="none", first_day="2026-01-01", return_day="2029-01-01"
        )
    for month in CapabilityPeriod.containing(GO_LIVE).months:
        for interface in ("PJM-AC", ""):
            made.add("import-limits", interface=interface, month=f"{month:%Y-%m}", mw=50)
    for month in HISTORY:
        _operate(made, month)
    for month in (date(year, 1, 1) for year in range(2022, 2027)):
        # The creek gives 4 MW in each Winter's highest hours.
        hours = month_hours(month)
        made.add("output", resource="CREEK", month=f"{month:%Y-%m}", hourly_mw=" ".join(["4"] * len(hours)))
        for hour, zone in product(hours[:20], ZONES):
            made.add("zone-load", **{"Time Stamp": iso(hour), "Name": zone, "Integrated Load": 2000})
    _enroll(made, date(2025, 11, 1), "TOWER")
    _enroll(made, date(2026, 11, 1), "TOWER", "PLANT")
    return made


def _operate(made, month):
    """Nothing ever fails, so each EFORd is 0. The wind farm gives 30 MW in every hour."""
    hours, when = month_hours(month), {"month": f"{month:%Y-%m}"}
    none = ("reserve_shutdown_hours", "forced_outage_hours", "equivalent_forced_derated_hours", "forced_outages")
    ran = {"service_hours": len(hours), "available_hours": len(hours), "actual_starts": 1, "attempted_starts": 1}
    for code in ("FALLS", "POND", "STEAM", "MUNI", "KEY"):
        made.add("operating-data", resource=code, **when, **ran, **dict.fromkeys(none, 0))
    made.add("carl-reports", resource="NORTH", **when, available_hours=len(hours), system_failures=0)
    if month == date(2026, 1, 1):
        for hour in hours:
            made.add("output-by-hour", resource="RIDGE", hour=iso(hour), output_mw=30)
    else:
        made.add("output", resource="RIDGE", **when, hourly_mw=" ".join(["30"] * len(hours)))


def _enroll(made, first, *names):
    """Each has an ACL of 1,000 kW, and declares 400 kW."""
    period = CapabilityPeriod(first)
    hours = peak_hours(period.prior_equivalent)
    made.sheets["peak-hours"] += [{"zone": zone, "hour_beginning": iso(hour)} for zone in ZONES for hour in hours]
    site = {"zone": "J", "transmission_owner": "WIRES", "voltage_level": "primary", "response_type": "load"}
    terms = {"aggregation": "CITY", "declared_kw": 400, "minimum_payment_nomination": 400}
    months = {"first_month": f"{first:%Y-%m}", "last_month": f"{period.months[-1]:%Y-%m}"}
    for number, name in enumerate(names, 1):
        loads = {hour_header("load_kw", hour): 1000 for hour in hours}
        who = {"rip": "FLEX", "scr_id": name, "name": name.title(), "account": f"{number:04d}"}
        made.add(f"scrs-{period.slug}", **who, **months, **site, **terms, **loads)
