# hybrid on the half of each set that it was not tuned on. Of oplib-large, the instances with a proven optimum.
name: hybrid
instances:
  - {set: chao-157, time_limit: 2, every: 2, offset: 1}
  - {set: dang-82, time_limit: 10, every: 2, offset: 1}
  - {set: cptp-130, time_limit: 2, every: 2, offset: 1}
  - {set: pf-cmt, time_limit: 10, every: 2, offset: 1}
  - {set: oplib-medium, time_limit: 2, every: 2, offset: 1}
  - {set: att532-gen1-50, time_limit: 20}
  - {set: d493-gen1-50, time_limit: 20}
  - {set: gr431-gen1-50, time_limit: 20}
  - {set: rat575-gen1-50, time_limit: 20}
  - {set: u574-gen1-50, time_limit: 20}
  - {set: vm1084-gen1-50, time_limit: 20}
  - {set: ali535-gen2-50, time_limit: 20}
  - {set: d657-gen2-50, time_limit: 20}
  - {set: pcb442-gen2-50, time_limit: 20}
  - {set: pr439-gen2-50, time_limit: 20}
  - {set: u724-gen2-50, time_limit: 20}
  - {set: att532-gen3-50, time_limit: 20}
  - {set: fl417-gen3-50, time_limit: 20}
  - {set: gr431-gen3-50, time_limit: 20}
  - {set: pa561-gen3-50, time_limit: 20}
  - {set: u574-gen3-50, time_limit: 20}
  - {set: ali535-gen4-20, time_limit: 20}
  - {set: d1291-gen4-10, time_limit: 20}
  - {set: d657-gen4-90, time_limit: 20}
  - {set: pr439-gen4-70, time_limit: 20}
seeds: 2
algorithms: [hybrid]
