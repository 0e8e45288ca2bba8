"""The steps behind `read_meals`, which `reader` runs in order on one `Table`; none is public.

A column counts only if the `words` of its name or the table's shape tie it to the carbohydrate.
Where two readings remain, the log is refused. Messages put options in backticks, as in
`date_order='dmy'`; the command line respells them.
"""
