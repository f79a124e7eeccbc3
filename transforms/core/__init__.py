"""What every year goes through: axes, a ledger, constraints, a draft, and its balancing."""
