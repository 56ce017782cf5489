site_name: SGMFS
theme: readthedocs
nav:
  - index.md
  - tutorial.md
  - user-guide.md
  - data-formats.md
  - api.md
  - reference.md
  - evidence.md
  - method.md
  - results.md
  - performance.md
  - comparing.md
  - architecture.md
validation:
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            show_root_heading: true
            show_source: false
