# The manual as a searchable site: pip install -r scripts/site-requirements.txt && mkdocs serve
site_name: pasde
site_dir: build/site
strict: true
use_directory_urls: false
hooks: [scripts/site_pages.py]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - md_in_html
  - pymdownx.superfences:
      custom_fences:
        - name: mermaid
          class: mermaid
          format: !!python/name:pymdownx.superfences.fence_code_format
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            show_source: false
            show_bases: false
            filters: ["!^_"]
            show_if_no_docstring: true
            merge_init_into_class: true
            separate_signature: true
            members_order: source
            heading_level: 2
nav:
  - Start:
      - index.md
      - installing.md
      - changelog.md
  - Guides:
      - simulator-from-python.md
      - command-line.md
      - least-squares.md
      - trade-offs.md
      - tracking.md
  - Topics:
      - python.md
      - simulator-loops.md
      - problem-file.md
      - fitting.md
      - uncertainty.md
      - plots.md
      - integrations.md
      - embedding.md
      - bare-metal.md
  - Reference:
      - reference/python.md
      - reference/functions.md
      - reference/plot.md
      - reference/integrations.md
      - reference/c.md
      - reference/cpp.md
  - Methods and figures:
      - algorithm.md
      - paper.md
      - benchmarks.md
  - For contributors:
      - architecture.md
      - checkpoints.md
      - benchmark-methods.md
not_in_nav: |
  examples/*
