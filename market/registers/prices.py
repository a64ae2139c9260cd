from collections.abc import Iterator

from django import forms

from core.inputs import model_form
from core.registers.spec import Act, ActForm, Register, register
from market.models import Lbmp, SpotPrice
from market.services import price_files, prices


class PriceFileForm(ActForm):
    file = forms.FileField(help_text="CSV or Excel. Zip several files together.")


@register
class SpotPrices(Register[SpotPrice]):
    model = SpotPrice
    slug = "spot-prices"
    title = "Spot prices"
    intro = "Each month's Market-Clearing Prices in the ICAP Spot Market Auction, in $/kW-month of UCAP."
    empty = "No spot prices here. ISO staff upload or enter them."
    public = True
    columns = shown = ("month", "area", "price_per_kw_month", "origin", "source")
    filters = ("month", "area", "origin")
    tools = (
        Act(
            "upload",
            "Upload spot prices",
            price_files.upload_spot,
            PriceFileForm,
            "Give the columns month, nyca, gj, nyc and li, or else month, area and price, in $/kW-month. "
            "The file corrects earlier prices, except those that cleared here.",
            permission=prices.SPOT_PERMISSION,
        ),
        Act(
            "enter",
            "Enter a spot price",
            prices.enter_spot,
            model_form(SpotPrice, ("month", "area", "price_per_kw_month", "source")),
            "It corrects an earlier price for the same month and area, unless that one cleared here.",
            permission=prices.SPOT_PERMISSION,
        ),
    )


@register
class Lbmps(Register[Lbmp]):
    model = Lbmp
    slug = "lbmps"
    title = "Real-time LBMPs"
    intro = "Time-weighted hourly energy prices for each Load Zone and External Control Area, in $/MWh."
    empty = "No LBMPs here. ISO staff upload them."
    public = True
    columns = shown = ("hour", "place", "price_per_mwh")
    filters = ("place", "month", "day")
    tools = (
        Act(
            "upload",
            "Upload LBMPs",
            price_files.upload_lbmps,
            PriceFileForm,
            "NYISO's real-time files by zone: 5-minute prices stamped at the interval's end, or hourly prices stamped "
            "at the hour's beginning. The file corrects earlier prices. Hours that it does not fully cover are listed.",
            permission=price_files.LBMP_PERMISSION,
        ),
    )

    def staff_notes(self, row: Lbmp) -> Iterator[str]:
        yield f"Read from {row.upload.name}. To correct it, upload a later file."
