"""Solves the day that PypsaBenchmark has written as JSON, and prints its cost."""

import json
import sys

import pandas as pd
import pypsa

with open(sys.argv[1], encoding="utf-8") as file:
    day = json.load(file)

network = pypsa.Network(snapshots=range(day["periods"]))
network.add("Bus", day["buses"])
for component, rows in (("Line", day["lines"]), ("Generator", day["units"])):
    table = pd.DataFrame(rows).set_index("name")
    network.add(component, table.index, **table.fillna(float("nan")))

loads = pd.DataFrame(day["loadsMw"])
network.add("Load", loads.columns, bus=loads.columns, p_set=loads)
for kind, price, series in (("shed", day["sheddingPrice"], day["sheddableMw"]), ("renewable", 0, day["renewablesMw"])):
    mw = pd.DataFrame(series)
    network.add(
        "Generator",
        mw.columns,
        suffix=f" {kind}",
        bus=mw.columns,
        p_nom=mw.max(),
        p_max_pu=mw / mw.max(),
        marginal_cost=price,
    )

status, _ = network.optimize(solver_name="highs", io_api="direct", mip_rel_gap=day["gap"], output_flag=False)
if status != "ok":
    sys.exit(f"PyPSA ended with status {status}")

print(f"cost {network.objective}")
