import sqlite3
from contextlib import closing

import pandas as pd

SMALL = {"NumberOfHosts": 50, "SimulationEnd": 10}
# Far more births in the second year than there are women.
TOO_MANY_BIRTHS = pd.DataFrame({"year": [0, 1], "count": [1, 100_000]})


def query(sql, *values):
    """Reads the database's views, which the package does not."""
    with closing(sqlite3.connect("study.sqlite")) as db:
        return db.execute(sql, values).fetchall()


def stored(run, parameter):
    sql = "SELECT value FROM parameters WHERE run_name = ? AND parameter = ?"
    return [value for (value,) in query(sql, run, parameter)]
