# A cold scan on four machines. Set the repository variable SCD_GIT to the git URL of scd, and SCD_REV to one of its commits.
name: scd in shards
on: workflow_dispatch
permissions:
  contents: read
jobs:
  install:
    runs-on: ubuntu-24.04
    env:
      SCD_GIT: ${{ vars.SCD_GIT }}
      SCD_REV: ${{ vars.SCD_REV }}
    steps:
      - run: pip wheel --wheel-dir wheel "git+$SCD_GIT@$SCD_REV"
      - uses: actions/upload-artifact@v4
        with:
          name: scd
          path: wheel
  trace:
    needs: install
    runs-on: ubuntu-24.04
    strategy:
      matrix:
        part: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v4
        with:
          name: scd
          path: ${{ runner.temp }}
      - run: |
          pipx install "$RUNNER_TEMP"/*.whl
          scd scan --shard ${{ matrix.part }}/4
          scd cache export "$RUNNER_TEMP/part-${{ matrix.part }}"
      - uses: actions/upload-artifact@v4
        with:
          name: part-${{ matrix.part }}
          path: ${{ runner.temp }}/part-${{ matrix.part }}
  join:
    needs: trace
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
          path: ${{ runner.temp }}
      - run: |
          pipx install "$RUNNER_TEMP"/*.whl
          scd cache import "$RUNNER_TEMP"/part-*
          scd scan --format html --output scd.html
      - uses: actions/upload-artifact@v4
        with:
          name: report
          path: scd.html
