// The OS's permissions, and those of Deno and Node, which FFI must not bypass.

import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  chmodSync,
  copyFileSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { assert, assertEquals } from "@std/assert";
import { bundle, DENO, NODE_20, ROOT, withTempDir } from "../../../scripts/toolchain.ts";
import { LINUX, test } from "../../support/harness.ts";
import { inProject } from "../../support/launchers.ts";
import {
  AS_USER,
  denoWith,
  launcher,
  loader,
  nodeWith,
  PROGRAMS,
  RUNTIMES,
  scenario,
  WITHOUT_PROC,
} from "../../support/programs.ts";
import { link, plant, quote, shell } from "../../support/trees.ts";
import { needing } from "../../support/system_tools.ts";

const READ_ONLY = [denoWith("--allow-read"), denoWith("--allow-read", "--allow-ffi")];

scenario("a user needs to search a directory, and never to read it or the file", [
  ...RUNTIMES,
  ...READ_ONLY,
], async ({ root, install, start }) => {
  plant(root, {
    "closed": "dir",
    "closed/l": link("t"),
    "closed/f": "file",
    "blind": "dir",
    "blind/l": link("f"),
    "blind/f": "file",
    "l": link("t"),
  });
  for (const [path, mode] of Object.entries({ "blind/f": 0, "blind": 0o111, "closed": 0o444 })) {
    chmodSync(`${root}/${path}`, mode);
  }
  const app = await start([...AS_USER, install()]);
  const backends = await app.run((
    fs,
  ) => [...new Set([fs.backendInfo().name, globalThis.Deno ? "deno" : "node"])]);
  for (const name of backends) {
    for (const call of ["readLink", "tryReadLink", "realPath"]) {
      await app.assertFails(
        "AccessDenied",
        "permission denied",
        (fs, name, call) => fs.createFs(name)[call]("closed/l"),
        name,
        call,
      );
    }
    await app.assertFails(
      "AccessDenied",
      "permission denied",
      (fs, name) => fs.createFs(name).readLink("closed/../l"),
      name,
    );
    const results = await app.run((whence, name) => {
      const fs = whence.createFs(name);
      return [
        fs.readLink("blind/l"),
        fs.openDir("blind").readLink("l"),
        fs.readLink("blind/../l"),
        fs.realPath("blind/l"),
      ];
    }, name);
    assertEquals(results, ["f", "f", "t", `${root}/blind/f`]);
    const batch = (fs, name, path) =>
      fs.createFs(name).realPaths(Array(8).fill(path)).map((real) => real.kind ?? real);
    assertEquals(await app.run(batch, name, "blind/f"), Array(8).fill(`${root}/blind/f`));
    assertEquals(await app.run(batch, name, "closed/f"), Array(8).fill("AccessDenied"));
  }
  for (const path of ["blind", "closed"]) chmodSync(`${root}/${path}`, 0o755);
});

needing(scenario, "cc")(
  "resolving a file does not drop its lock",
  RUNTIMES,
  async ({ root, program, start }) => {
    plant(root, { "f": "file" });
    const app = await start([launcher(), "lock", "f", program.binary()]);
    const isLocked = () =>
      readFileSync("/proc/locks", "utf8").includes(`:${statSync(`${root}/f`).ino} `);
    await app.run((fs) =>
      Promise.all([
        fs.realPath("f"),
        fs.realPaths(["f"]),
        fs.promises.realPath("f"),
        fs.createFs(globalThis.Deno ? "deno" : "node").realPath("f"),
      ])
    );
    assert(isLocked());
    await app.run(() => void process.getBuiltinModule("fs").readFileSync("f"));
    assert(!isLocked());
  },
);

scenario("a full descriptor table is SystemResources, and links still read", [
  PROGRAMS.bun,
  PROGRAMS.node20,
], async ({ root, program, start }) => {
  plant(root, { "l": link(".") });
  const app = await start(["prlimit", "--nofile=200:200", program.binary()]);
  await app.assertFails("SystemResources", "too many open files", (fs) => {
    for (;;) fs.openDir(".");
  });
  assertEquals([await app.call("readLink", "l"), await app.call("realPath", "l")], [".", root]);
});

const TREE = {
  "open/sub": "dir",
  "open/l": link("sub"),
  "open/raw": link("f\udcffb"),
  "secret/inner": "dir",
  "secret/l": link("hidden"),
  "secret/f\udcff": link("hidden"),
  "open/portal": link("../secret/inner"),
};

const SANDBOXES = {
  "a narrow --allow-read": (root) => [denoWith(`--allow-read=${root}/open`), "deno"],
  "a narrow --allow-read with FFI": (
    root,
  ) => [denoWith(`--allow-read=${root}/open`, "--allow-ffi"), "deno-ffi"],
  "--deny-read with everything else": (
    root,
  ) => [denoWith("-A", `--deny-read=${root}/secret`), "deno-ffi"],
  "Node's --permission with FFI": (
    root,
  ) => [nodeWith("--permission", "--allow-ffi", `--allow-fs-read=${root}/open`), "node-ffi"],
};

for (const [name, sandbox] of Object.entries(SANDBOXES)) {
  scenario("only what is granted can be read", [{ name }], async ({ root, start }) => {
    plant(root, TREE);
    const [program, backend] = sandbox(root);
    const app = await start([program.binary()], { args: program.args() });
    await app.run((fs, backend) => void (globalThis.bound = fs.createFs(backend)), backend);
    const granted = await app.run(() => [
      bound.readLink("open/l"),
      bound.readLink("open/l/../l"),
      bound.openDir("open").readLink("l"),
      bound.realPath("open/l/.."),
      ...bound.realPaths(["open/l", "open/l/new"], { missing: "last" }),
    ]);
    assertEquals(granted, [
      "sub",
      "sub",
      "sub",
      `${root}/open`,
      `${root}/open/sub`,
      `${root}/open/sub/new`,
    ]);
    assertEquals(
      await app.call("realPath", `${root}/open/l/a/b`, { missing: "any" }),
      `${root}/open/sub/a/b`,
    );
    if (backend !== "deno") {
      assertEquals(await app.run(() => bound.readLink("open/raw")), "f\udcffb");
    }

    const forbidden = [
      "secret/l",
      `${root}/secret/l`,
      "open/../secret/l",
      "open/portal/../l",
      "secret/missing",
      "secret/inner/../../open/l",
    ];
    for (const path of backend === "deno" ? forbidden : [...forbidden, "secret/f\udcff"]) {
      const calls = [
        (_fs, path) => bound.tryReadLink(path),
        (_fs, path) => bound.openDir("open").readLink(path[0] === "/" ? path : `../${path}`),
        (_fs, path) => bound.realPath(path, { missing: "any" }),
        (_fs, path) => bound.openDir(path),
        ...backend === "node-ffi" ? [] : [(fs, path) => fs.promises.readLink(path)],
      ];
      for (const call of calls) await app.assertFails("AccessDenied", "--allow-", call, path);
    }
  });
}

scenario("a revoked permission stops FFI at once", [PROGRAMS.deno], async ({ root, start }) => {
  plant(root, TREE);
  const app = await start();
  assertEquals(await app.run((fs) => (globalThis.dir = fs.openDir("open")).readLink("l")), "sub");
  await app.run(() => void Deno.permissions.revokeSync({ name: "net" }));
  await app.assertFails("AccessDenied", "--allow-all", "readLink", "/proc/self/exe");
  await app.run(() => void Deno.permissions.revokeSync({ name: "read" }));
  await app.assertFails("AccessDenied", "--allow-read", "readLink", "open/l");
  await app.assertFails("AccessDenied", "--allow-read", () => dir.readLink("l"));
});

scenario("FFI that cannot load is passed over quietly", [
  denoWith("--allow-read", "--allow-ffi=/usr/lib"),
  nodeWith("--no-experimental-ffi"),
], async ({ root, start }) => {
  plant(root, TREE);
  const app = await start();
  const { name } = await app.call("backendInfo");
  await app.assertFails("Unsupported", "it needs", "createFs", `${name}-ffi`);
  assertEquals([await app.call("readLink", "open/l"), app.stderr], ["sub", ""]);
});

const NO_READ = [denoWith(), nodeWith("--permission")];

needing(scenario, "readelf")(
  "with no permissions, an ordinary start is found and no other is guessed",
  NO_READ,
  async ({ root, install, start }) => {
    const path = install();
    const app = await start([path]);
    await app.assertExe(path, "unknown");
    assertEquals([await app.call("isStandalone"), await app.call("selfExeLaunchPath")], [
      false,
      undefined,
    ]);
    await app.assertFails("AccessDenied", "--allow-", "openSelfExe");
    await app.assertFails("AccessDenied", "--allow-", "processExeInfo", 1);
    await app.assertFails("AccessDenied", "--allow-", "readLink", `${root}/l`);
    await (await start([loader(), path])).assertFails(
      "AccessDenied",
      "dynamic linker",
      "selfExePath",
    );
    await (await start([install("app (deleted)")])).assertFails(
      "AccessDenied",
      "(deleted)",
      "selfExePath",
    );
    await (await start([...WITHOUT_PROC, "env", `PATH=${root}`, "app"])).assertFails(
      "AccessDenied",
      "--allow-",
      "selfExePath",
    );
  },
);

needing(scenario, "readelf", "cc")(
  "with read permission alone, Deno sees what it can and says what it cannot",
  READ_ONLY,
  async ({ root, install, start }) => {
    const path = install();
    copyFileSync(loader(), `${root}/runner`);
    await (await start([`${root}/runner`, path])).assertFails(
      "AccessDenied",
      "--allow-all",
      "selfExePath",
    );
    await (await start([launcher(), "memfd", "x", path])).assertExe(undefined, "anonymous");

    const app = await start([path]);
    assertEquals(await app.call("selfExeLaunchPath"), path);
    renameSync(path, `${path}.old`);
    await app.assertExe(`${path}.old`, "present");
    assertEquals(await app.openedInode(), statSync(`${path}.old`).ino);
    shell(`mv ${quote(`${path}.old`)} ${quote(`${path}\udcff`)}`);
    await app.assertFails("AccessDenied", "not UTF-8", "selfExePath");
    shell(`mv ${quote(`${path}\udcff`)} ${quote(path)}; rm ${quote(path)}`);
    await app.assertExe(path, "deleted");
    writeFileSync(path, "the replacement");
    await app.assertExe(path, "replaced");
    await app.assertFails("AccessDenied", "--allow-all", "openSelfExe");
    renameSync(path, `${path} (deleted)`);
    await app.assertFails("AccessDenied", "--allow-all", "selfExePath");
  },
);

/** Runs Deno on a terminal, grants whatever it asks for, and returns what that was. */
async function promptsOf(directory, flags, code) {
  bundle(`${ROOT}/mod.ts`, `${directory}/whence.mjs`);
  writeFileSync(
    `${directory}/main.mjs`,
    `import * as fs from "./whence.mjs"; ${code}; console.log("finished");`,
  );
  const command = `${DENO} run --no-config ${flags} main.mjs`;
  const child = spawn("script", ["-qec", command, "/dev/null"], {
    cwd: directory,
    env: { ...process.env, NO_COLOR: "1" },
  });
  let output = "";
  child.stdout.on("data", (chunk) => output += chunk);
  // Deno discards what is typed before its question is up, and the terminal
  // echoes it, so the answer is repeated for as long as the program runs.
  child.stdin.on("error", () => {});
  const typist = setInterval(() => output.includes("Allow?") && child.stdin.write("y\n"), 300);
  const limit = setTimeout(() => child.kill("SIGKILL"), 15_000);
  await once(child, "close");
  clearInterval(typist);
  clearTimeout(limit);
  assert(output.includes("finished"), output);
  return [...output.matchAll(/Deno requests (.*?)\.\r/g)].map(([, request]) => request);
}

for (const flags of ["", "--allow-ffi"]) {
  test(
    `Deno prompts for the path that was asked about, and for nothing else [${flags || "no flags"}]`,
    () =>
      withTempDir(async (root) => {
        plant(root, TREE);
        const quiet = [
          "backendInfo()",
          "selfExeInfo()",
          "selfExeLaunchPath()",
          "openSelfExe()",
          "appDirPath()",
          "processExeInfo(1)",
          'readLink("open/portal/../l")',
          'readLinkAt(0, "l")',
        ];
        assertEquals(
          await promptsOf(
            root,
            flags,
            quiet.map((call) => `try { fs.${call} } catch {}`).join("\n"),
          ),
          [],
        );
        for (const call of ["readLink", "realPath"]) {
          assertEquals(await promptsOf(root, flags, `fs.${call}("${root}/open/l")`), [
            `read access to "${root}/open/l"`,
          ]);
        }
      }),
    LINUX,
  );
}

inProject(
  "Node 20 does not take a grant of one directory for a grant of all",
  ({ root, write, run }) => {
    write({
      "f": "inside",
      "main.mjs": `import { openDir, openRoot } from "@whence/fs";
      console.log(openRoot(".", { allowRaces: true }).readFile("f").length, openDir(".").realPath("f"));`,
    });
    assertEquals(
      run([NODE_20, "--experimental-permission", `--allow-fs-read=${root}`, "main.mjs"]),
      `6 ${root}/f\n`,
    );
  },
);
