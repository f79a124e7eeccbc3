"""File formats that both sources and exports use."""
