/** SIMULATED: runs the suite on Linux as if on macOS, over a file system that ignores case. That takes root. */

import { writeFileSync } from "node:fs";
import { simulatedLibc } from "../support/simulated.ts";
import { installDebianPackages, installTools } from "./install.ts";
import { type Lane, runTests } from "./lanes.ts";
import { bundleSuite } from "./suite.ts";
import { BUN, NODE_20, ROOT, withTempDir } from "../../scripts/toolchain.ts";

// The namespace of processes ends the file system's daemon when the tests end.
const UNSHARE = ["unshare", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"];
const MOUNT =
  `cd "$0" && mkdir disk && truncate -s 200M image && mkntfs -qQF image >/dev/null 2>&1 &&
  lowntfs-3g -o ignore_case,permissions image disk && TMPDIR="$0/disk" FOLDING="$0/disk" "$@"`;

function lane(name: string, ...runner: string[]): Lane {
  return [`macos:${name}`, () =>
    withTempDir((directory) => {
      installDebianPackages("ntfs-3g", "gcc", "libc6-dev");
      installTools("node20");
      const main = `${directory}/as_macos_test.mjs`;
      writeFileSync(
        main,
        `Object.defineProperties(process, { platform: { value: "darwin" }, isSimulated: { value: true } });
        await import("${ROOT}/tests/support/darwin_fs.mjs");
        await import("${bundleSuite(directory)}");`,
      );
      const preload = `LD_PRELOAD=libc.so.6 ${simulatedLibc("darwin")}`;
      return runTests([...UNSHARE, "sh", "-c", MOUNT, directory, "env", preload, ...runner, main]);
    })];
}

export const MACOS_LANES: Lane[] = [
  lane("node20", NODE_20, "--test-reporter=spec"),
  lane("bun", BUN, "test"),
];
