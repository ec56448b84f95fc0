site_name: hopftrees
theme: readthedocs
exclude_docs: |
  *.py
  __pycache__/
validation:
  anchors: warn
nav:
  - index.md
  - Tutorials:
      - guides/check.md
      - guides/stepper.md
      - guides/own-method.md
      - guides/pendulum.md
      - guides/balance.md
      - guides/design.md
      - guides/rigid-body.md
      - guides/identity.md
      - guides/literature.md
  - Reference:
      - methods.md
      - steps.md
      - multistep.md
      - past.md
      - exponential.md
      - stochastic.md
      - planar.md
      - properties.md
      - time.md
      - stability.md
      - fields.md
      - runs.md
      - lie.md
      - algebra.md
      - sympy.md
      - command.md
      - report.md
      - formats.md
      - tables.md
      - limits.md
      - upgrading.md
      - api.md
  - Background:
      - conventions.md
      - rounding.md
      - paper.md
      - performance.md
      - architecture.md
markdown_extensions:
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            # griffe does not see the parameters of __new__; tests/test_docstrings.py checks them all.
            docstring_options:
              warn_unknown_params: false
              warn_missing_types: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: false
            merge_init_into_class: true
            extensions: [docs/fence_examples.py]
            filters: ["!^_"]
