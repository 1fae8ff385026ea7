"""An Excel workbook's sheet, as text with tabs between the cells and a line for each row."""

import csv
import io
import warnings
import zipfile
from datetime import datetime
from typing import Any

from rtbeat.config.set_list.table import Remark
from rtbeat.errors import SettingError

LARGEST_UNPACKED = 10_000_000  # bytes
MOST_CELLS = 300_000  # empty ones too


def read_workbook(octets: bytes) -> tuple[str, list[Remark]]:
    """The sheet that was showing when it was saved, or if that is empty the first that is not."""
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(octets)).infolist()) > LARGEST_UNPACKED:
            raise SettingError(f"it unpacks to over {LARGEST_UNPACKED // 10**6} MB: save the list as CSV")
        with warnings.catch_warnings(action="ignore"):  # about styles and the like
            book = openpyxl.load_workbook(io.BytesIO(octets), read_only=True, data_only=True)
            sheets = sorted(book.worksheets, key=lambda sheet: sheet is not book.active)
            for index, sheet in enumerate(sheets):
                if (text := _text(sheet)).strip():
                    others = [f"the sheet {other.title!r} is skipped" for other in sheets[index + 1 :]]
                    return text, [Remark("skipped", 0, f"{note}: {sheet.title!r} is read") for note in others]
    except SettingError:
        raise
    except Exception:  # a damaged file raises errors of many classes
        raise SettingError("it is not a whole .xlsx workbook: save it as one, or save it as CSV") from None
    return "", []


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
