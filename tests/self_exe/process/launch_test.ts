// The executable under every kind of start on Linux, and every later change to its file.

import {
  chmodSync,
  copyFileSync,
  linkSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { assertEquals } from "@std/assert";
import { bytes } from "../../support/harness.ts";
import {
  afterMounting,
  ALL,
  AS_USER,
  chdir,
  IS_ROOT,
  launcher,
  loader,
  PROGRAMS,
  scenario,
} from "../../support/programs.ts";
import { link, plant, quote, shell } from "../../support/trees.ts";
import { needing } from "../../support/system_tools.ts";

function replace(path) {
  writeFileSync(`${path}.new`, "the replacement", { mode: 0o755 });
  renameSync(`${path}.new`, path);
}

const STARTS = {
  "a direct start": { prefix: () => [], reachesOldBytes: true },
  "a start through the loader": {
    tools: ["readelf"],
    prefix: () => [loader()],
    reachesOldBytes: IS_ROOT,
  },
  "an unprivileged start through the loader, with a forged argv[0]": {
    tools: ["readelf"],
    prefix: () => [...AS_USER, loader(), "--argv0", "sh"],
    reachesOldBytes: false,
  },
};

for (const [kind, { tools = [], prefix, reachesOldBytes }] of Object.entries(STARTS)) {
  const assertOpens = async (app, inode, isInPlace) => {
    if (isInPlace || reachesOldBytes) assertEquals(await app.openedInode(), inode);
    else await app.assertFails("AccessDenied", "open the executable", "openSelfExe");
  };

  needing(scenario, ...tools)(
    `${kind}: renamed, replaced, then deleted`,
    ALL,
    async ({ root, install, start }) => {
      const path = install("v1/app");
      const { ino } = statSync(path);
      const app = await start([...prefix(), path]);
      await app.assertExe(path, "present");

      renameSync(path, `${path}.old`);
      replace(path);
      await app.assertExe(`${path}.old`, "present");
      assertEquals(await app.call("selfExeLaunchPath"), path);
      await assertOpens(app, ino, true);

      renameSync(`${path}.old`, path);
      renameSync(`${root}/v1`, `${root}/new\nline`);
      const moved = `${root}/new\nline/app`;
      await app.assertExe(moved, "present");

      replace(moved);
      await app.assertExe(moved, "replaced");
      await assertOpens(app, ino, false);

      rmSync(moved);
      await app.assertExe(moved, "deleted");
      writeFileSync(`${moved} (deleted)`, "a bystander");
      await app.assertExe(moved, "deleted");
      await assertOpens(app, ino, false);
    },
  );

  needing(scenario, ...tools)(
    `${kind}: really named "app (deleted)"`,
    ALL,
    async ({ root, install, start }) => {
      const path = install("app (deleted)");
      writeFileSync(`${root}/app`, "a bystander");
      const app = await start([...prefix(), path]);
      await app.assertExe(path, "present");
      linkSync(path, `${root}/backup`);
      rmSync(path);
      await app.assertExe(path, "deleted");
      linkSync(`${root}/backup`, path);
      await app.assertExe(path, "present");
    },
  );

  needing(scenario, ...tools)(
    `${kind}: in a directory whose name is not UTF-8`,
    ALL,
    async ({ root, install, start }) => {
      const path = `${root}/caf\udce9/app`;
      const { ino } = statSync(install());
      plant(root, { "caf\udce9": "dir", "tool": link(path) });
      shell(`mv ${quote(`${root}/app`)} ${quote(path)}`);
      const app = await start([...prefix(), `${root}/tool`]);
      await app.assertExe(path, "present");
      assertEquals(await app.run((fs) => [...fs.selfExePathAlloc()]), [...bytes(path)]);
      await assertOpens(app, ino, true);
      shell(`rm ${quote(path)}`);
      await app.assertExe(path, "deleted");
    },
  );
}

needing(scenario, "readelf")(
  "a loader with another name is seen through, whatever else is mapped",
  [PROGRAMS.bun],
  async ({ root, install, start }) => {
    copyFileSync(loader(), `${root}/runner`);
    const [path, decoy] = [install(), install("decoy")];
    // A copy of musl's loader does not find its own list of directories.
    const env = { LD_LIBRARY_PATH: process.env.TESTED_LIBRARIES ?? "" };
    const app = await start([`${root}/runner`, path], { env });
    await app.run((_fs, decoy) => void (globalThis.mapped = Bun.mmap(decoy)), decoy);
    await app.assertExe(path, "present");
    assertEquals((await app.call("selfExeInfo")).source, "loader");
  },
);

for (const how of ["memfd", "tmpfile"]) {
  needing(scenario, "cc")(
    `a ${how} is anonymous, and opens`,
    ALL,
    async ({ root, program, start }) => {
      const app = await start([launcher(), how, root, program.binary()]);
      await app.assertExe(undefined, "anonymous");
      await app.assertFails("FileNotFound", "anonymous", "selfExePath");
      assertEquals(await app.openedInode(), statSync(`/proc/${app.child.pid}/exe`).ino);
      assertEquals(await app.call("selfExeLaunchPath"), undefined);
    },
  );
}

needing(scenario, "cc")(
  "a forged argv[0], a new title and a chdir change nothing",
  ALL,
  async ({ root, install, start }) => {
    const path = install("pkg/app");
    plant(root, {
      "bin": "dir",
      "bin/tool": link("../pkg/app"),
      "elsewhere/bin": "dir",
      "elsewhere/bin/tool": link("/bin/sh"),
    });
    const app = await start([launcher(), "argv0", "/bin/sh", "./bin/tool"]);
    await app.run(() => void (process.title = "t".repeat(4000)));
    await app.run(chdir, "elsewhere");
    await app.assertExe(path, "present");
    assertEquals(await app.call("selfExeLaunchPath"), `${root}/bin/tool`);
  },
);

scenario(
  "the launch path comes through PATH, and survives a new link target",
  ALL,
  async ({ root, install, start }) => {
    const path = install("1.0/app");
    plant(root, {
      "bin": "dir",
      "2.0": "dir",
      "2.0/app": "file",
      "bin/tool": link("../1.0/app"),
    });
    const absolute = await start(["env", `PATH=${root}/bin`, "tool"]);
    const relative = await start(["env", "PATH=bin", "tool"]);
    rmSync(`${root}/bin/tool`);
    symlinkSync("../2.0/app", `${root}/bin/tool`);
    for (const app of [absolute, relative]) {
      await app.assertExe(path, "present");
      assertEquals(await app.call("selfExeLaunchPath"), `${root}/bin/tool`);
    }
  },
);

scenario(
  "a relative launch path is undefined when nothing says where it started",
  ALL,
  async ({ root, install, start }) => {
    const path = install();
    plant(root, { "elsewhere": "dir", "elsewhere/app": "file" });
    const lost = await start(["env", "./app"], { env: { PWD: "/" } });
    const stayed = await start(["env", "./app"]);
    await lost.run(chdir, "elsewhere");
    assertEquals(await lost.call("selfExeLaunchPath"), undefined);
    renameSync(path, `${path}.old`);
    assertEquals(await stayed.call("selfExeLaunchPath"), path);
  },
);

scenario(
  "the launch path of a #! script is its interpreter's",
  [PROGRAMS.bun, PROGRAMS.node20],
  async ({ root, program, start }) => {
    symlinkSync(program.binary(), `${root}/interpreter`);
    writeFileSync(`${root}/script`, `#!${root}/interpreter ${program.args()[0]}\n`, {
      mode: 0o755,
    });
    const app = await start([`${root}/script`], { args: [] });
    assertEquals(await app.call("selfExeLaunchPath"), `${root}/interpreter`);
  },
);

scenario(
  "a binary that is hidden by a mount is not taken for the file over it",
  ALL,
  async ({ root, install, start }) => {
    const path = install();
    const { ino } = statSync(path);
    writeFileSync(`${root}/cover`, "");
    const app = await start([...afterMounting("true"), path]);
    shell(
      `nsenter --target ${app.child.pid} --mount mount --bind ${quote(`${root}/cover`)} ${
        quote(path)
      }`,
    );
    await app.assertExe(path, "replaced");
    assertEquals(await app.openedInode(), ino);
  },
  IS_ROOT,
);

scenario(
  "a mark that permissions hide is an error, and a plain path is not",
  ALL,
  async ({ root, install, start }) => {
    const path = install("private/app");
    const app = await start([...AS_USER, path]);
    chmodSync(`${root}/private`, 0o700);
    await app.assertExe(path, "unknown");
    rmSync(path);
    await app.assertFails("AccessDenied", '" (deleted)"', "selfExePath");
  },
  IS_ROOT,
);

scenario(
  "a binary that may be run but not read is found",
  [PROGRAMS.node20, PROGRAMS.bun],
  async ({ install, start }) => {
    const path = install();
    chmodSync(path, 0o111);
    const app = await start([...AS_USER, path]);
    await app.assertExe(path, "present");
    await app.assertFails("AccessDenied", "permission denied", "openSelfExe");
  },
);

/** Runs calls in the program, and returns the files and the costly modules that they load. */
function loadedBy(fs, calls) {
  const names = [];
  function watch(owner, method) {
    const original = owner[method];
    owner[method] = (name, ...rest) => (names.push(name), original(name, ...rest));
  }
  watch(globalThis.Deno ?? process.getBuiltinModule("fs"), "openSync");
  watch(globalThis.Deno ?? process, globalThis.Deno ? "dlopen" : "getBuiltinModule");
  for (const [name, ...args] of calls) fs[name](...args);
  return names.filter((name) =>
    globalThis.Bun || !/^node:(fs|sea|module|worker_threads)$/.test(name)
  );
}

scenario(
  "an ordinary start loads the least that it can, and prints nothing",
  ALL,
  async ({ program, start }) => {
    const app = await start();
    const isBun = program.name.includes("Bun");
    assertEquals(await app.run(loadedBy, [["selfExePath"]]), isBun ? [] : ["/proc/self/auxv"]);
    assertEquals(
      await app.run(loadedBy, program.args().length > 0 ? [["assetPath", "x"]] : []),
      [],
    );
    const calls = [["selfExePath"], ["selfExeInfo"], ["assetPath", "x"], [
      "readLink",
      "/proc/self",
    ]];
    const later = isBun ? ["node:fs", "/proc/self/auxv"] : [];
    assertEquals([[...new Set(await app.run(loadedBy, calls))], app.stderr], [later, ""]);
  },
);

needing(scenario, "readelf")(
  "a first call is not misled by a perfect copy, or by a link, in the binary's old place",
  [PROGRAMS.bun, PROGRAMS.compiled],
  async ({ root, install, start }) => {
    for (const [i, standIn] of ["cp -a", "ln -s"].entries()) {
      const app = await start([install(`${i}/app`)]);
      shell(`cd ${quote(root)}; mv ${i} ${i}.old; ${standIn} ${i}.old ${i}`);
      assertEquals(await app.call("selfExePath"), `${root}/${i}.old/app`);
    }
    assertEquals(await (await start([loader(), install()])).call("selfExePath"), `${root}/app`);
  },
);
