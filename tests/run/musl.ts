/** Runs the suite, and the process tests of Bun, on Bun's build for musl over Debian's musl. */

import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { installDebianPackages, installTools, runtimeBuild } from "./install.ts";
import { type Counts, type Lane, runTests } from "./lanes.ts";
import { bunTest, SUITE, TEST_FILES } from "./suite.ts";
import { capture, ROOT, withTempDir } from "../../scripts/toolchain.ts";

const CPU = process.arch === "arm64" ? "aarch64" : "x86_64";
const SEARCH_PATH = `/etc/ld-musl-${CPU}.path`;

function onMusl(...args: string[]): Promise<Counts> {
  installDebianPackages("musl-tools", "g++", "strace");
  const build = `@oven/bun-linux-${process.arch === "arm64" ? "aarch64" : "x64"}-musl`;
  const bun = `${runtimeBuild("bun", build)}/bin/bun`;
  return withTempDir((libraries) => {
    // Bun needs a libstdc++, and Debian has none for musl.
    const archive = capture(["g++", "-print-file-name=libstdc++.a"]).stdout.trim();
    const inputs = [
      `${ROOT}/tests/support/musl_stand_ins.c`,
      `-Wl,--whole-archive,${archive},--no-whole-archive`,
    ];
    capture(["musl-gcc", "-shared", "-fPIC", "-o", `${libraries}/libstdc++.so.6`, ...inputs]);
    chmodSync(libraries, 0o755);
    // The tests start programs with an empty environment, so the loader is told by its own file.
    writeFileSync(`${libraries}/path`, `${libraries}\n${readFileSync(SEARCH_PATH, "utf8")}`);
    const unshare = ["unshare", "--mount", ...process.getuid!() === 0 ? [] : ["--map-root-user"]];
    const mount = `mount --bind "$0/path" ${SEARCH_PATH} && exec "$@"`;
    return runTests([
      ...unshare,
      "sh",
      "-c",
      mount,
      libraries,
      "env",
      `TESTED_BUN=${bun}`,
      `TESTED_LIBRARIES=${libraries}`,
      ...bunTest(args, bun),
    ]);
  });
}

// The simulated systems are libraries for glibc.
const OF_BUN = "^(?!simulated).*\\[(compiled )?Bun\\]$";

export const MUSL_LANES: Lane[] = [
  ["musl:suite", () => onMusl(...SUITE)],
  [
    "musl:process",
    () => onMusl("-t", OF_BUN, ...TEST_FILES.filter((file) => file.includes("/process/"))),
    () => installTools("deno", "node", "node20", "bundlers", "runners"),
  ],
];
