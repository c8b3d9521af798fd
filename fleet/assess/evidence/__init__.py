"""What is known of a meter's error besides its diagnostics. `verdict.band` alone turns it into a band.

`laboratory` learns unseen drift from as-found results, `rulings` holds what reviews ruled out, and `check_meter`
measures a meter against one in series. Each reads days or weeks that were judged without it.
"""
