# hybrid with each ingredient switched off, at short limits so that differences show.
name: ingredients
instances:
  - {set: chao-157, time_limit: 0.5, every: 6, offset: 1}
  - {set: dang-82, time_limit: 2, every: 7, offset: 1}
  - {set: pf-cmt, time_limit: 2}
algorithms:
  - hybrid
  - {name: hybrid, label: no-overload, overload: false}
  - {name: hybrid, label: no-tails, tails: false}
  - {name: hybrid, label: no-polish, polish: false}
  - {name: hybrid, label: no-crossover, crossover: false}
  - {name: hybrid, label: no-select, select: false}
  - {name: hybrid, label: no-packing, packing: false}
