site_name: hopftrees
theme: readthedocs
exclude_docs: |
  *.py
  __pycache__/
validation:
  anchors: warn
nav:
  - index.md
  - Guides:
      - guides/check.md
      - guides/stepper.md
      - guides/own-method.md
      - guides/pendulum.md
      - guides/balance.md
      - guides/design.md
      - guides/rigid-body.md
      - guides/identity.md
      - guides/literature.md
  - Mathematics:
      - conventions.md
      - algebra.md
      - properties.md
      - time.md
      - stability.md
      - fields.md
      - lie.md
      - rounding.md
      - paper.md
  - Methods:
      - methods.md
      - steps.md
      - multistep.md
      - past.md
      - exponential.md
      - stochastic.md
      - planar.md
      - runs.md
  - Input and output:
      - command.md
      - report.md
      - formats.md
      - tables.md
      - sympy.md
  - The package:
      - limits.md
      - performance.md
      - architecture.md
      - api.md
markdown_extensions:
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: false
            merge_init_into_class: true
            extensions: [docs/fence_examples.py]
            filters: ["!^_"]
