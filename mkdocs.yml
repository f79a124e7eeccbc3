# The manual's site, which `make docs` builds with Zensical.
site_name: Quesnay
site_description: Reconcile national accounts with input-output tables
site_dir: build/site
use_directory_urls: false  # so that its pages also open from a folder
exclude_docs: |
  *.py
  *.pyc
  *.toml

extra_css: [manual.css]
extra:
  polyfills: [iframe-worker.js]

theme:
  font: false
  features: [navigation.sections, content.code.copy, search.highlight]

markdown_extensions:
  - tables
  - pymdownx.arithmatex:
      generic: true
  - docs.equations
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - offline  # so that search also works from a folder
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/api_page.py]
            docstring_style: null  # The extension has made each docstring Markdown.
            filters: ["!^_"]
            members_order: source
            separate_signature: true
            show_bases: false
            show_overloads: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            heading_level: 3

nav:
  - index.md
  - Tutorials:
      - tutorials/getting-started.md
      - tutorials/brazil.md
      - tutorials/scheduler.md
      - tutorials/auditor.md
      - tutorials/modeler.md
      - tutorials/database.md
      - tutorials/multipliers.md
  - How to:
      - how-to/us-tables.md
      - how-to/yearly-update.md
      - how-to/keeping.md
      - how-to/own-tables.md
      - how-to/init.md
      - how-to/long-series.md
      - how-to/auditing.md
      - how-to/report.md
      - how-to/detail.md
      - how-to/satellites.md
      - how-to/capital.md
      - how-to/sam.md
      - how-to/valuation.md
      - how-to/symmetric.md
      - how-to/multipliers.md
      - how-to/exports.md
      - how-to/projecting.md
      - how-to/structural-change.md
      - how-to/balancing.md
      - how-to/balancing-files.md
      - how-to/upgrading.md
  - Reference:
      - reference/commands.md
      - reference/python.md
      - reference/api.md
      - reference/recipes.md
      - reference/recipe-settings.md
      - reference/scenario-settings.md
      - reference/warehouse.md
      - reference/views.md
      - reference/sources.md
      - reference/sources-bea.md
      - reference/sources-eurostat.md
      - reference/sources-other.md
      - reference/glossary.md
      - reference/other-tools.md
      - benchmarks.md
  - Methods:
      - methods/tableau.md
      - methods/worked-example.md
      - methods/reconciling.md
      - methods/bridges.md
      - methods/valuation.md
      - methods/estimates.md
      - methods/long-series.md
      - methods/constant-prices.md
      - methods/projecting-meade.md
      - methods/projecting-olsen-jensen.md
      - methods/projecting-price-system.md
      - methods/projecting-monash.md
      - methods/bibliography.md
  - Contributors:
      - architecture.md
      - test-data.md
