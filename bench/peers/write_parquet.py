"""write_parquet.py CORPUS OUT MEGABYTES many|one: the corpus over and over, as pyarrow writes it. Prints the rows."""

import math
import sys

import pyarrow as pa
import pyarrow.json
import pyarrow.parquet as pq

corpus, out, megabytes, groups = sys.argv[1:]
table = pyarrow.json.read_json(corpus)
text_bytes = sum(len(message["content"].encode()) for chat in table["messages"].to_pylist() for message in chat)
table = pa.concat_tables([table] * math.ceil(int(megabytes) * 1e6 / text_bytes))
# Neither compressed nor with a dictionary, so that the file is as large as its text.
pq.write_table(
    table, out, compression="none", use_dictionary=False, row_group_size=len(table) if groups == "one" else 100_000
)
print(len(table))
