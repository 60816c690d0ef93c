#!/usr/bin/env python3
"""Works out a statement's amounts from the statement alone. Usage: check-statement.py STATEMENT.json ..."""
import json
import sys
from decimal import ROUND_HALF_UP, Decimal


def number(text):
    """The operator computes in decimal, with 15 significant digits of each number."""
    return Decimal(format(float(text), ".15g"))


def payment(row, terms):
    def over_period(per_hour):
        return (per_hour * terms["periodMinutes"] / 60).quantize(Decimal("0.01"), ROUND_HALF_UP)

    basis = row["basis"]
    called = row["calledMw"] - basis["baselineMw"]
    metered = row["meteredMw"] - basis["baselineMw"]
    capacity = sum((award["mw"] - award["missingMw"]) * award["price"] for award in basis["awards"])

    delivered = abs(min(max(metered, min(0, called)), max(0, called)))
    forced = min(delivered, basis["forcedMw"])
    owed = min(forced, basis["owedForcedMw"])
    deployment = owed * basis["forcedPrice"] + (forced - owed) * min(0, basis["forcedPrice"])
    deployment += (delivered - forced) * basis["deploymentPrice"]

    miss = abs(metered - called) + (row["withheldMw"] if terms["rules"] == "penalty" else 0)
    fined = max(0, miss - basis["toleranceMw"]) if basis["canBeFined"] else 0
    penalty = over_period(fined * terms["penaltyPrice"]) + basis["damages"]
    return over_period(capacity * terms["performance"]) + over_period(deployment) - penalty


def check(path):
    with open(path, encoding="utf-8") as file:
        statement = json.load(file, parse_float=number, parse_int=number)
    if "terms" not in statement:
        sys.exit(f"{path}: an earlier release issued it, without the numbers that its amounts follow from")
    payments = [payment(row, statement["terms"]) for row in statement["rows"]]
    wrong = [row["period"] for row, paid in zip(statement["rows"], payments) if row["payment"] != paid]
    total = sum(payments) + sum(one["amount"] for one in statement.get("adjustments", []))
    print(f"{path}: {total:.2f}, and it says {statement['total']:.2f}", *(f"(period {t} differs)" for t in wrong))
    return total == statement["total"] and not wrong


if __name__ == "__main__":
    sys.exit(__doc__ if len(sys.argv) < 2 else 0 if all([check(path) for path in sys.argv[1:]]) else 1)
