name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    name: ${{ matrix.name || format('PostgreSQL {0}', matrix.postgresql) }}
    strategy:
      fail-fast: false
      matrix:
        postgresql: [15, 16, 17, 18]
        image: ["debian:12"]
        command: [make test-versions]
        include:
          - name: Everything else
            image: debian:12
            command: bash .ci/run
          - name: The README on Debian 13
            image: debian:13
            command: make demo test
    runs-on: ubuntu-latest
    container:
      image: ${{ matrix.image }}
      # Parallel queries need more shared memory than a container has by default.
      options: --init --shm-size=1g
    timeout-minutes: 90
    env:
      VERSIONS: ${{ matrix.postgresql }}
    steps:
      # Without git, the next step would download an archive, which cannot be cloned.
      - run: apt-get update && apt-get install --yes --no-install-recommends ca-certificates git make
      - uses: actions/checkout@v4
        with:
          # The upgrade tests build earlier releases from their commits.
          fetch-depth: 0
      - run: git config --global --add safe.directory '*'
      - uses: mamba-org/setup-micromamba@v2
        if: matrix.image == 'debian:12'
        with:
          init-shell: none
      - run: ${{ matrix.command }}
      - uses: actions/upload-artifact@v4
        if: matrix.postgresql
        with:
          name: postgresql-${{ matrix.postgresql }}-maxcover
          path: build/package/*.deb
          if-no-files-found: error
