# hybrid with each ingredient switched off, at the full limits, on instances of the tuning part that it finds hard.
name: ingredients
instances:
  - {set: pr107-gen3-50, time_limit: 2}
  - {set: a280-gen1-50, time_limit: 2}
  - {set: pr299-gen2-50, time_limit: 2}
  - {set: rd400-gen3-50, time_limit: 2}
  - {set: lin318-gen2-50, time_limit: 2}
  - {set: rd400-gen1-50, time_limit: 2}
  - {set: pr226-gen2-50, time_limit: 2}
  - {set: gil262-gen2-50, time_limit: 2}
  - {set: gr229-gen3-50, time_limit: 2}
  - {set: ts225-gen2-50, time_limit: 2}
  - {set: pr264-gen4-70, time_limit: 2}
  - {set: p4.2.m, time_limit: 2}
  - {set: p4.4.o, time_limit: 2}
  - {set: p5.4.p, time_limit: 2}
  - {set: p7.2.t, time_limit: 2}
  - {set: p4.3.q, time_limit: 2}
  - {set: p16-4-100, time_limit: 2}
  - {set: p09-4-200, time_limit: 2}
  - {set: p15-15-200, time_limit: 2}
  - {set: p13-2-200, time_limit: 2}
  - {set: p09-10-200, time_limit: 2}
  - {set: rd400_gen2_m3, time_limit: 10}
  - {set: gr229_gen1_m4, time_limit: 10}
  - {set: pf-cmt-05, time_limit: 10}
  - {set: rat575-gen2-50, time_limit: 20}
  - {set: u724-gen3-50, time_limit: 20}
seeds: 3
algorithms:
  - hybrid
  - {name: hybrid, label: no-overload, overload: false}
  - {name: hybrid, label: no-crossover, crossover: false}
  - {name: hybrid, label: no-reroute, reroute: false}
