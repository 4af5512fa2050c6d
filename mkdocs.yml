site_name: wfstadapt
site_dir: build/site
exclude_docs: |
  hooks.py
  __pycache__/
hooks: [docs/hooks.py]
theme:
  name: readthedocs
  highlightjs: false  # It would be fetched from another site.
  navigation_depth: 3
extra_css: [style.css]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - attr_list
  - mkdocs-click
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_if_no_docstring: true
            show_source: false
            show_bases: false
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]

nav:
  - README.md
  - Guides:
      - guides/installing.md
      - guides/getting-started.md
      - guides/recognizers.md
      - guides/choosing.md
      - guides/adapt.md
      - guides/documents.md
      - guides/lang.md
      - guides/pronunciations.md
      - guides/rescoring.md
      - guides/ctc.md
      - guides/grammars.md
      - guides/graphs.md
      - guides/mkgraph.md
      - guides/kaldi-recipes.md
      - guides/models.md
      - guides/error-rates.md
      - guides/compare.md
  - Methods:
      - methods/training.md
      - methods/mixing.md
      - methods/auto.md
      - methods/slots.md
      - methods/search.md
      - methods/spellings.md
      - methods/neural.md
      - methods/self-adaptation.md
      - methods/cache.md
      - methods/conditions.md
      - methods/clusters.md
      - methods/concepts.md
      - methods/metadata.md
      - methods/classes.md
  - Reference:
      - reference/commands.md
      - reference/python-api.md
      - reference/other-toolkits.md
      - reference/formats.md
      - reference/text.md
      - reference/model-files.md
      - reference/lattice-files.md
      - reference/safety.md
      - reference/benchmarks.md
      - reference/fuzzing.md
      - reference/architecture.md
