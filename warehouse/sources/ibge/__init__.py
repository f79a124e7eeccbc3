"""The supply and use tables of IBGE, Brazil's statistical office."""
