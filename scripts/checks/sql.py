"""Runs the rules of `hmpt tree` in DuckDB."""

import duckdb


def miscounted_nodes(path, nodes, group):
    """The nodes whose rule selects other counts than they state."""
    database = duckdb.connect()
    is_parquet = path.suffix == ".parquet"
    table = database.read_parquet(str(path)) if is_parquet else database.read_csv(str(path), na_values=["", "NA"])
    table.create("t")

    def is_wrong(node):
        found = dict(database.sql(f'SELECT "{group}", count(*) FROM t WHERE {node["rule"]} GROUP BY 1').fetchall())
        stated = {name.removeprefix("rows_"): rows for name, rows in node.items() if name.startswith("rows_")}
        return sum(found.values()) != node["rows"] or any(found.get(name, 0) != rows for name, rows in stated.items())

    return [node for node in nodes if is_wrong(node)]
