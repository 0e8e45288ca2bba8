"""The steps behind `read_meals`; nothing here is public.

`files` and `json_rows` give rows of cells, `header` makes a `table` of them, and `columns` and
`time_columns` say which column is which, by the `words` in their names. `times`, `days` and
`amounts` read those columns, with `moments` and `quantities` for single cells. `review` notes what
looks wrong, and `reader` runs the steps in order.

Messages put options in backticks, as in `date_order='dmy'`; the command line respells them.
"""
