# Bounds on the best values that we computed ourselves. update_catalog.py enters them in the catalogue.
name: bounds
instances: [cptp-130, bolduc, pf-cmt, pf-golden]
seeds: 1
time_limit: 60
algorithms: [exact]
