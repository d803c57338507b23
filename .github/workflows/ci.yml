# NOT YET RUN. It covers what cannot run on a Linux machine with only npm and
# Debian at hand: other real systems, `deno compile`, and dnt.
name: ci

on: [push, pull_request]

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 24 }
      # Several tests mount, or drop privileges. The runner's home is closed to other users.
      - run: sudo env "PATH=$PATH" HOME=/root sh -c 'chmod o+x /home/runner && chown -R root . && bash .ci/run'

  desktop:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 24 }
      # Windows's runner is an administrator, and so may make links.
      - run: npm start
      - run: npm test -- deno bun node20
      - run: npm run test:full -- deno node

  # The pinned toolchain does not install on these, so they get the suite as a bundle.
  bundled:
    strategy:
      fail-fast: false
      matrix:
        os: [alpine, freebsd]
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 24 }
      - run: node scripts/setup.mjs suite bun
      - run: |
          mkdir suite
          tools/bun/node_modules/.bin/bun -e 'import { bundleSuite } from "./tests/run/suite.ts"; bundleSuite("suite");'
          rm -rf node_modules tools/bun/node_modules
      - if: matrix.os == 'alpine'
        run: |
          run() { docker run --rm -v "$PWD/suite:/suite" -w /suite "$@"; }
          run node:26-alpine node --test suite_test.mjs
          run oven/bun:alpine bun test ./suite_test.mjs
          run denoland/deno:alpine deno test --no-check -A suite_test.mjs
      - if: matrix.os == 'freebsd'
        uses: vmactions/freebsd-vm@v1
        with:
          prepare: pkg install -y node deno
          run: |
            set -e
            cd suite
            node --test suite_test.mjs
            deno test --no-config --no-check -A suite_test.mjs

  deno-compile:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 24 }
      - run: node scripts/setup.mjs deno
      - run: |
          # Away from package.json, whose node_modules Deno would embed whole.
          deno="$PWD/tools/deno/node_modules/deno/deno"
          mkdir -p "$RUNNER_TEMP/source" "$RUNNER_TEMP/beside/bin"
          git archive HEAD | tar -x -C "$RUNNER_TEMP/source" --exclude='package*.json' --exclude=tools
          cd "$RUNNER_TEMP/source"
          "$deno" compile --no-check --allow-read --output ../beside/bin/greet examples/src/greet.ts
          "$deno" compile --no-check --allow-read --include examples/assets --output ../whole examples/src/greet.ts
          "$deno" compile --no-check --allow-read --allow-net=127.0.0.1 --include examples/public --output ../serve examples/serve.ts
          cd ..
          cp source/examples/public/index.html expected.html
          mv source/examples/assets beside
          rm -r source
          ln -s beside/bin/greet tool
          ./tool | grep -F "asset:   $RUNNER_TEMP/beside/assets/greeting.txt"
          ./tool | grep -F "$RUNNER_TEMP/beside/bin/greet (standalone)"
          ./whole | grep -F "/deno-compile-whole/"
          ./whole | grep -F "Hello from an asset."
          test "$(stat -c %s whole)" -lt 200000000
          timeout 60 ./serve 8000 &
          curl --fail --silent --show-error --retry 20 --retry-delay 1 --retry-connrefused http://127.0.0.1:8000/ | cmp - expected.html

  dnt:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 24 }
      - run: npm run build:npm
      - run: echo "TARBALL=npm/$(cd npm && npm pack --silent)" >> "$GITHUB_ENV"
      - run: npm test -- package && npm run test:full -- package
