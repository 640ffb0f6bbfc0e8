site_name: lexis
theme: readthedocs
strict: true
hooks: [docs/hooks.py]
exclude_docs: "*.py"
validation:
  anchors: warn
  omitted_files: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/functions.py]
            show_source: false
            show_root_heading: true
            heading_level: 2
nav:
  - Start: index.md
  - tutorial.md
  - data-model.md
  - warnings.md
  - estimators.md
  - methods.md
  - identities.md
  - graduation.md
  - life-tables.md
  - files.md
  - by-hand.md
  - records.md
  - plots.md
  - command-line.md
  - upgrading.md
  - validation.md
  - performance.md
  - architecture.md
  - api.md
  - bibliography.md
