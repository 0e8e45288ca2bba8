title: Mathematical meal models
author: the mealcore maintainers
copyright: "2026"

# Without these two, notebooks inside .venv are executed as well.
only_build_toc_files: true
exclude_patterns: [".*", _build, build, dist, figures]

execute:
  execute_notebooks: force  # every other mode keeps old outputs after the library changes
  timeout: 300
  stderr_output: error

bibtex_bibfiles: [book/references.bib]

html:
  extra_footer: For research and teaching, not for dosing.

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  local_extensions:
    book_figures: book/_ext
  config:
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: []  # otherwise there are two search bars and the phone's menu is dead
    nb_execution_raise_on_error: true
    nb_render_markdown_format: myst
    nb_ipywidgets_js: {}  # stops two requests to outside hosts
    nb_mime_priority_overrides: [[html, application/vnd.jupyter.widget-view+json, null]]
    myst_heading_anchors: 3
    numfig: false  # figures carry the paper's numbers
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_ivar: true
