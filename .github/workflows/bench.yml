name: Speed

on:
  pull_request:

permissions:
  contents: read

concurrency:
  group: speed-${{ github.ref }}
  cancel-in-progress: true

jobs:
  gate:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
        with:
          # The checkout is the pull request merged into its base, so the base is its first parent.
          fetch-depth: 2
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - run: npm ci
      - name: Compare with the base
        run: node dist/bench/main.js compare --base-ref HEAD^1 core --quick --runs 20 --out out/compare.json
      - name: Write the summary
        if: ${{ !cancelled() && hashFiles('out/compare.json') != '' }}
        run: node dist/bench/main.js report out/compare.json --markdown "$GITHUB_STEP_SUMMARY" --html out/compare.html
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: comparison
          path: out/compare.*
          if-no-files-found: ignore
