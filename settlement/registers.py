from core.registers import Register, register
from settlement.models import Entry


@register
class Entries(Register):
    model = Entry
    slug = "ledger"
    title = "Ledger"
    columns = ("id", "posted_on", "month", "charge_type", "description", "amount_usd")
    shown = (*columns, "participant", "section", "debit_account", "credit_account", "reverses")
