name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  debian-12:
    runs-on: ubuntu-latest
    container:
      image: debian:12
      # Parallel queries need more shared memory than a container has by default.
      options: --init --shm-size=1g
    timeout-minutes: 90
    steps:
      # Without git, the next step would download an archive, which cannot be cloned.
      - run: apt-get update && apt-get install --yes --no-install-recommends ca-certificates git
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - run: bash .ci/run
