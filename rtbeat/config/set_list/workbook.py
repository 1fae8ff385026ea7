"""An Excel workbook's sheets, as text with tabs between the cells and a line for each row."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from rtbeat.config.set_list.table import Remark
from rtbeat.errors import SettingError

LARGEST_UNPACKED = 10_000_000  # bytes
MOST_SHEETS = 10  # that are looked at
MOST_CELLS = 300_000  # empty ones too


def read_workbook(octets: bytes) -> Iterator[tuple[str, list[Remark]]]:
    """Each sheet that is not empty, with the remark that the others are skipped. First the showing one."""
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(octets)).infolist()) > LARGEST_UNPACKED:
            raise SettingError(f"it unpacks to over {LARGEST_UNPACKED // 10**6} MB: save the list as CSV")
        with warnings.catch_warnings(action="ignore"):  # about styles and the like
            book = openpyxl.load_workbook(io.BytesIO(octets), read_only=True, data_only=True)
            sheets = sorted(book.worksheets, key=lambda sheet: sheet is not book.active)
        for sheet in sheets[:MOST_SHEETS]:
            with warnings.catch_warnings(action="ignore"):
                text = _text(sheet)
            if text.strip():
                others = ", ".join(repr(other.title) for other in sheets if other is not sheet)
                remark = Remark("skipped", 0, f"only the sheet {sheet.title!r} is read, not {others}")
                yield text, [remark] if others else []
    except SettingError:
        raise
    except Exception:  # a damaged file raises errors of many classes
        raise SettingError("it is not a whole .xlsx workbook: save it as one, or save it as CSV") from None


def _text(sheet: Any) -> str:
    sheet.reset_dimensions()  # which some programs write wrongly
    writer, count = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n"), 0
    for values in sheet.iter_rows(values_only=True):
        if (count := count + 1 + len(values)) > MOST_CELLS:
            raise SettingError(f"its sheet spans over {MOST_CELLS:,} cells: save the list as CSV")
        writer.writerow(map(_cell, values))
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, datetime):  # as which Excel keeps a typed 3/4
        return value.date().isoformat()
    return (
        f"{value:.10g}" if isinstance(value, float) else " ".join(str("" if value is None else value).split())
    )
