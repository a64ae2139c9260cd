"""What was skipped or assumed, said once however many sheets it holds for."""

from readers.findings import some


class Notes:
    def __init__(self) -> None:
        self._sheets: dict[str, dict[str, None]] = {}

    def add(self, sheet: str, text: str) -> None:
        self._sheets.setdefault(text, {})[sheet] = None

    def lines(self) -> list[str]:
        return [
            f"{places}: {text}" if (places := some(list(sheets), 3)) else text for text, sheets in self._sheets.items()
        ]
