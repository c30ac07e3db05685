# Reviews each pull request. Pushes to main keep the store warm, since a branch can read main's cache.
name: scd
on:
  pull_request:
  push:
    branches: [main]
permissions:
  contents: read
  pull-requests: write
# Otherwise a slow review could write over the comment of a newer one.
concurrency:
  group: scd-${{ github.ref }}
  cancel-in-progress: true
jobs:
  scd:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      # Install the project's own dependencies here, so that the functions that need them can run.
      - uses: OWNER/scd@v0.1.0
