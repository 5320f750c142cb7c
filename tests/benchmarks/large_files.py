"""CPU time to read synthetic French CSV files of growing size, and to refuse oversized ones."""

import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np

import ot_bayesdecision as otbd
from ot_bayesdecision.data.files.source import MAX_BYTES


def refuse(path):
    start = time.process_time()
    try:
        otbd.ImportTable(path)
    except ValueError as error:
        print(f"{time.process_time() - start:.4f} s: {error}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "flows.csv")
        for size in (10**4, 10**5, 10**6):
            flows = np.random.default_rng(0).integers(1, 500_000, size) / 100
            rows = "".join(f"{row};{flow}\r\n" for row, flow in enumerate(flows.tolist()))
            path.write_bytes(f"Rang;Débit\r\n{rows.replace('.', ',')}".encode("cp1252"))
            start = time.process_time()
            found = otbd.Observations.ImportFromFile(path, "debit")
            print(f"{size:9,} rows: {time.process_time() - start:.2f} s")
            assert np.array_equal(found.getLower(), flows)
        with path.open("wb") as file:
            file.truncate(MAX_BYTES + 1)
        refuse(path)
        with zipfile.ZipFile(path := path.with_suffix(".xlsx"), "w", zipfile.ZIP_DEFLATED) as book:
            book.writestr("xl/worksheets/sheet1.xml", bytes(MAX_BYTES + 1))
        refuse(path)
