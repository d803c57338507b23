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
      # Several tests mount, or drop privileges.
      - run: sudo env "PATH=$PATH" HOME=/root sh -c 'chown -R root . && bash .ci/run'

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
      - run: npm start
      - run: npm test -- deno bun node20 node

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
      - run: node scripts/setup.mjs tools
      - run: |
          mkdir suite
          tools/node_modules/.bin/bun -e 'import { bundleSuite } from "./scripts/suite.ts"; bundleSuite("suite");'
          rm -rf node_modules tools/node_modules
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
      - run: node scripts/setup.mjs tools
      - run: |
          mkdir -p "$RUNNER_TEMP/pkg"
          cp -r examples/assets "$RUNNER_TEMP/pkg"
          tools/node_modules/.bin/deno compile --no-check --allow-read --output "$RUNNER_TEMP/pkg/greet" examples/greet.ts
          ln -s pkg/greet "$RUNNER_TEMP/tool"
          cd / && "$RUNNER_TEMP/tool" > "$RUNNER_TEMP/output"
          grep -F "$RUNNER_TEMP/pkg/greet (standalone)" "$RUNNER_TEMP/output"
          grep -F "Hello from the file beside the program." "$RUNNER_TEMP/output"

  dnt:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 24 }
      - run: npm run build:npm
      - run: echo "TARBALL=npm/$(cd npm && npm pack --silent)" >> "$GITHUB_ENV"
      - run: npm test -- package
