"""The members that a public class offers."""


def members_of(cls):
    """Its own, and those of its bases in the API: a large class keeps each job's calls in one."""
    bases = [base for base in cls.__mro__[1:] if base.__module__.startswith("quesnay.api.")]
    return {name: value for each in [*bases[::-1], cls] for name, value in vars(each).items()}
