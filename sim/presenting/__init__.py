"""The toolkit for words, tables, figures and pages. It knows no result."""
