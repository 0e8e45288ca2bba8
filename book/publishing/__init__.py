"""Print the built site as one PDF: ``python -m publishing SITE``. For the book alone."""
