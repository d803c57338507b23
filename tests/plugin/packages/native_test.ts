// Real native packages for other systems, and the install commands that the plugin's error gives.

import { readFileSync, writeFileSync } from "node:fs";
import { assertEquals, assertMatch } from "@std/assert";
import { dirname } from "@std/path";
import { nativeCodeOf } from "../../../compile/project/system.ts";
import { BUN, capture, NODE, withTempDir } from "../../../scripts/toolchain.ts";
import { test } from "../../support/harness.ts";
import { inProject } from "../../support/launchers.ts";
import { BUILDS, naming, tryBuild } from "../../support/plugin.ts";
import { read } from "../../support/sources.ts";

const { rollup } = JSON.parse(read("tools/packages/package.json")).devDependencies;
const PATH = [dirname(BUN), dirname(NODE), process.env.PATH].join(":");

function install(cwd, command) {
  const [tool, ...args] = command.split(" ");
  const env = { ...process.env, PATH };
  capture([tool === "bun" ? BUN : tool, ...args], { cwd, env, timeout: 150_000 });
}

/** Each is what is installed first, and the target for which that is wrong. */
const MISFITS = [
  ["--os=darwin --cpu=arm64", "bun-darwin-x64", "darwin x64"],
  ["--os=linux --cpu=x64 --libc=glibc", "bun-linux-x64-musl", "linux x64 musl"],
];

for (const [flags, target, system] of MISFITS) {
  for (const tool of ["npm", "bun"]) {
    inProject(
      `rollup, installed with ${flags}, is refused for ${target} until the remedy is run [${tool}]`,
      (context) => {
        const cwd = `${context.root}/app`;
        context.write({
          "app/package.json": JSON.stringify({ dependencies: { rollup } }),
          "app/main.ts": 'import "rollup";',
        });
        // Only the check is wanted, so the build is stopped before it would download that system's Bun.
        const stop = '{ name: "stop", setup() { console.log("accepted"); process.exit(0); } }';
        const changes = {
          entries: ["app/main.ts"],
          options: { compile: { target, outfile: "app" } },
          plugins: `${naming("rollup").plugins}, ${stop}`,
        };
        install(cwd, `${tool} install ${flags}`);
        const { stderr } = tryBuild(context, BUILDS.compiled, changes);
        assertMatch(
          stderr,
          new RegExp(`the package rollup: it is native, and is not installed for ${system}\\.`),
        );
        install(
          cwd,
          new RegExp(`"(${tool} install [^"]*)"`).exec(stderr.split("Cannot ship").at(-1))[1],
        );
        assertEquals(tryBuild(context, BUILDS.compiled, changes).stdout, "accepted\n");
      },
      300_000,
    );
  }
}

function systemOf(path) {
  const { isProgram: _isProgram, leastSize: _leastSize, ...system } = nativeCodeOf(path);
  return system;
}

const BUILDS_OF_ROLLUP = {
  "linux-x64-gnu": { os: "linux", cpus: ["x64"], libc: "glibc" },
  "linux-arm64-musl": { os: "linux", cpus: ["arm64"], libc: "musl" },
  "linux-arm-gnueabihf": { os: "linux", cpus: [] },
  "android-arm64": { os: "android", cpus: ["arm64"] },
  "freebsd-x64": { os: "freebsd", cpus: ["x64"] },
  "darwin-arm64": { os: "darwin", cpus: ["arm64"] },
  "win32-arm64-msvc": { os: "win32", cpus: ["arm64"] },
};

test(
  "the system, the processor and the libc are read from real addons",
  () =>
    withTempDir((cwd) => {
      const names = Object.keys(BUILDS_OF_ROLLUP).map((build) =>
        `@rollup/rollup-${build}@${rollup}`
      );
      capture(["sh", "-ec", "echo {} >package.json"], { cwd });
      install(
        cwd,
        `npm install --force --ignore-scripts --no-audit fsevents@2.3.3 ${names.join(" ")}`,
      );
      for (const [build, expected] of Object.entries(BUILDS_OF_ROLLUP)) {
        const addon = `${cwd}/node_modules/@rollup/rollup-${build}/rollup.${build}.node`;
        assertEquals(systemOf(addon), expected, build);
        // A file that is cut short anywhere is read without an error.
        for (const length of [3, 20, 70, 700]) {
          writeFileSync(`${cwd}/cut`, readFileSync(addon).subarray(0, length));
          nativeCodeOf(`${cwd}/cut`);
        }
      }
      assertEquals(systemOf(`${cwd}/node_modules/fsevents/fsevents.node`), {
        os: "darwin",
        cpus: ["x64", "arm64"],
      });
      assertEquals(nativeCodeOf(`${cwd}/package.json`), undefined);
    }),
  true,
  300_000,
);
