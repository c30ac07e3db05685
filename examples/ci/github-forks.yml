# Posts the report of a fork's review, whose own job cannot comment. It checks nothing out and runs no code of the fork.
name: scd comment
on:
  workflow_run:
    workflows: [scd]
    types: [completed]
permissions:
  actions: read
  pull-requests: write
jobs:
  comment:
    runs-on: ubuntu-24.04
    steps:
      - uses: OWNER/scd@v0.1.0
