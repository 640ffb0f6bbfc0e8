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
extra_css: [style.css]
nav:
  - Start:
      - index.md
      - tutorial.md
      - glossary.md
  - How to:
      - one-year.md
      - small-areas.md
      - records.md
      - census.md
      - by-hand.md
      - results.md
      - methods.md
      - papers.md
  - Explanations:
      - data-model.md
      - estimators.md
      - migration.md
      - life-tables.md
      - graduation.md
      - identities.md
  - Reference:
      - command-line.md
      - warnings.md
      - files.md
      - reading.md
      - record-rules.md
      - plots.md
      - api.md
      - upgrading.md
      - bibliography.md
  - Evidence:
      - validation.md
      - accuracy.md
      - performance.md
  - Contributing:
      - architecture.md
