# One image for Ray's head and its workers. In a clone:
#   docker build --file configs/clusters/Dockerfile --tag vrpp-bench:0.4.0 .
FROM python:3.11-slim

# KubeRay's health probes call wget.
RUN apt-get update && apt-get install --yes --no-install-recommends wget && rm -rf /var/lib/apt/lists/*

# The version of Ray must equal `rayVersion` in kuberay.yaml.
ARG RAY_VERSION=2.61.0
ARG EXTRAS=cluster,pyvrp,ortools,vroom
COPY pyproject.toml README.md LICENSE /source/
COPY vrpp /source/vrpp
COPY runner /source/runner
COPY configs /source/configs
COPY instances /source/instances
RUN pip install --no-cache-dir "/source[${EXTRAS}]" "ray==${RAY_VERSION}" && rm -r /source

# Unless this file is in its home, a Ray head asks cloud metadata addresses where it runs, even with statistics off.
RUN useradd --create-home --uid 1000 ray && echo 'max_workers: 0' >/home/ray/ray_bootstrap_config.yaml
ENV RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/ RAY_worker_niceness=0
USER 1000
WORKDIR /home/ray

# A new pod with the builder's type of processor then starts without compiling.
RUN vrpp-bench compile
CMD ["vrpp-bench", "--help"]
