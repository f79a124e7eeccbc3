"""An import-linter contract for modules named by a prefix, which its wildcards cannot express."""

from importlinter import Contract, ContractCheck, fields, output


class ReservedImport(Contract):
    """Only modules whose names start with `importer_prefix` may import `package`."""

    package = fields.StringField()
    importer_prefix = fields.StringField()

    def check(self, graph, verbose):
        importers = graph.find_modules_that_directly_import(self.package)
        others = sorted(name for name in importers if not name.startswith(self.importer_prefix))
        return ContractCheck(kept=not others, metadata={"importers": others})

    def render_broken_contract(self, check):
        for importer in check.metadata["importers"]:
            output.print_error(f"{importer} -> {self.package}")
