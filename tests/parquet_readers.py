"""Checks that pyarrow and Python polars read the same rows from a result folder."""

import sys

import polars
import pyarrow.parquet

for name, rows in [("trials", 1000), ("percentiles", 12), ("curve", 200), ("trace", 400)]:
    path = f"{sys.argv[1]}/{name}.parquet"
    found = pyarrow.parquet.read_table(path).to_pylist()
    assert len(found) >= rows and found == polars.read_parquet(path).to_dicts(), name
print("pyarrow and polars read the same rows from every Parquet file")
