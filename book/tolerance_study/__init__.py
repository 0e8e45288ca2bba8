"""Every gut in front of the minimal model, fitted to two open sets of glucose tolerance tests.

`data` reads them, `protocol` says how each person is fitted, and `tables` sums the fits up. Only
those sums are kept, in the folder `results`.
"""
