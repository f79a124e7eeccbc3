"""Let the accounts' tables by type drive columns of final demand and imports, through bridges."""
