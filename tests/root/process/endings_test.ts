// Writes that end badly: with the process, with a refused source, or against a protected file.

import { spawnSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { assertEquals, assertMatch } from "@std/assert";
import { bundle, capture, ROOT } from "../../../scripts/toolchain.ts";
import {
  afterMounting,
  AS_USER,
  built,
  HAS_LOOP_DEVICES,
  IS_ROOT,
  onDiskWithoutTypes,
  PROGRAMS,
  RUNTIMES,
  scenario,
} from "../../support/programs.ts";
import { plant } from "../../support/trees.ts";
import { needing } from "../../support/system_tools.ts";

/** Runs `code` as a whole program, which has `root` and `fs`. */
function runProgram({ root: cwd, program }, code, prefix = []) {
  const library = built("library.mjs", (path) => bundle(`${ROOT}/mod.ts`, path));
  writeFileSync(
    `${cwd}/main.mjs`,
    `import fs from "node:fs"; import { openWritableRoot } from "${library}";
    const root = openWritableRoot("in"); ${code}`,
  );
  const [command, ...args] = [...prefix, program.binary(), ...program.args().with(-1, "main.mjs")];
  const env = { PATH: process.env.PATH, DENO_DIR: `${cwd}/.deno`, NO_COLOR: "1" };
  return spawnSync(command, args, { cwd, env, encoding: "utf8", timeout: 30_000 });
}

const ENDINGS = {
  "process.exit(3)": 3,
  '{ throw new Error("x") }': 1,
  'void Promise.reject(new Error("x"))': 1,
  '"the event loop drains"': 0,
};

scenario("a process that ends in mid-stream leaves no temporary file", RUNTIMES, (context) => {
  plant(context.root, { "in": "dir" });
  for (const [ending, expected] of Object.entries(ENDINGS)) {
    const { status, stdout } = runProgram(
      context,
      `root.writeStream("f", async function* () {
        yield new Uint8Array(1e6);
        console.log(String(fs.readdirSync("in").length));
        setTimeout(() => ${ending});
        await new Promise(() => {});
      }());`,
    );
    assertEquals(
      [status, stdout, readdirSync(`${context.root}/in`)],
      [expected, "1\n", []],
      ending,
    );
  }
});

scenario(
  "an uncaught error that the program handles does not end its streams",
  RUNTIMES,
  (context) => {
    plant(context.root, { "in": "dir" });
    const web =
      'for (const name of ["error", "unhandledrejection"]) addEventListener(name, (event) => event.preventDefault());';
    const node = 'process.on("uncaughtException", () => {});';
    for (const handler of context.program.name.startsWith("Deno") ? [web, node] : [node]) {
      const { stdout, stderr } = runProgram(
        context,
        `${handler} await 0; const before = process.listenerCount("exit");
      const size = await root.writeStream("f", async function* () {
        setTimeout(() => { throw new Error("x"); });
        Promise.reject(new Error("x"));
        yield await new Promise((resolve) => setTimeout(resolve, 20, "whole"));
      }());
      console.log(size + " " + (process.listenerCount("exit") - before));`,
      );
      assertEquals(stdout, "5 0\n", stderr);
    }
  },
);

scenario(
  "after a refused path, the source's own error does not end the process",
  RUNTIMES,
  (context) => {
    plant(context.root, { "in": "dir" });
    const { status, stdout } = runProgram(
      context,
      `for (const [path, options] of [["no/f"], ["f", { start: 2 }], ["f"]]) {
      await root.writeStream(path, fs.createReadStream("missing"), options).catch((error) => console.log(error.name));
    }`,
    );
    assertEquals([status, stdout], [0, "FsError\nTypeError\nError\n"]);
  },
);

needing(scenario, "strace")(
  "flush is honoured by each method that would not flush anyway",
  RUNTIMES,
  (context) => {
    plant(context.root, { "in": "dir" });
    const failingFsync = [
      "strace",
      "-f",
      "-o",
      "/dev/null",
      "-e",
      "trace=fsync",
      "-e",
      "inject=fsync:error=EIO",
    ];
    const { stdout } = runProgram(
      context,
      `for (const flush of [false, true]) for (const call of [
      () => root.appendFile("f", "x", { flush }),
      () => root.writeFile("f", "x", { flush, inPlace: true }),
      () => root.createFile(String(flush), { flush }).close(),
    ]) try { call(); console.log("ok"); } catch (error) { console.log(error.code); }`,
      failingFsync,
    );
    assertEquals(stdout, "ok\nok\nok\nEIO\nEIO\nEIO\n");
  },
);

needing(scenario, "strace")(
  "a recursive remove tries again if it is asked to",
  RUNTIMES,
  (context) => {
    plant(context.root, { "in/a/d": "dir", "in/b/d": "dir" });
    const busyAtFirst = [
      "strace",
      "-o",
      "/dev/null",
      "-e",
      "inject=/^(rmdir|unlinkat)$:error=EBUSY:when=1..3",
    ];
    const { stdout } = runProgram(
      context,
      `try { root.remove("a", { recursive: true }); } catch (error) { console.log(error.code); }
    root.remove("b", { recursive: true, maxRetries: 3, retryDelay: 1 });`,
      busyAtFirst,
    );
    assertEquals([stdout, readdirSync(`${context.root}/in`)], ["EBUSY\n", ["a"]]);
  },
);

scenario(
  "what an ordinary user may not change is named, and kept",
  RUNTIMES,
  async ({ root, install, start }) => {
    chmodSync(root, 0o777);
    const app = await start([...AS_USER, install()]);
    const [removal, stream] = await app.run(async (fs) => {
      const root = fs.openWritableRoot(".");
      root.makeDir("t/a/ro", { recursive: true });
      root.writeFile("t/a/ro/f", "");
      root.setInfo("t/a/ro", { mode: 0o555 });
      const errors = [];
      try {
        root.remove("./t/", { recursive: true });
      } catch ({ path, message, cause }) {
        errors.push([path, `${message} ${cause}`.includes("/proc")]);
      }
      root.setInfo("t/a/ro", { mode: 0o755 });
      const source = async function* () {
        yield "new";
        root.writeFile("f", "old", { mode: 0o444 });
      };
      return [...errors, await root.writeStream("f", source()).catch(({ code }) => code)];
    });
    assertEquals([removal, stream, readFileSync(`${root}/f`, "utf8")], [
      ["./t/a/ro/f", false],
      "EACCES",
      "old",
    ]);
  },
);

needing(scenario, "mkfs.ext4")(
  "an immutable or append-only file is not taken for a mount",
  RUNTIMES,
  async ({ start, program }) => {
    const marking = "touch disk/i disk/a && chattr +i disk/i && chattr +a disk/a";
    const app = await start([...onDiskWithoutTypes(marking), program.binary()]);
    for (const name of ["i", "a"]) {
      const write = (fs, name) => fs.openWritableRoot("disk").writeFile(name, "x");
      await app.assertFails("AccessDenied", "it is immutable or append-only (EPERM)", write, name);
    }
  },
  HAS_LOOP_DEVICES,
);

scenario(
  "a rename across mounts is no escape, and its remedy works",
  RUNTIMES,
  async ({ root, start, program }) => {
    plant(root, { "other": "dir", "f": "file" });
    const app = await start([...afterMounting("mount -t tmpfs none other"), program.binary()]);
    for (const method of ["rename", "link"]) {
      const call = (fs, method) => fs.openWritableRoot(".")[method]("f", "other/f");
      await app.assertFails(
        "Unsupported",
        "different file systems; copy the file with writeStream (EXDEV)",
        call,
        method,
      );
    }
    await app.run((fs) => {
      const root = fs.openWritableRoot(".");
      return root.writeStream("other/f", root.openFile("f").stream());
    });
    assertMatch(capture(["ls", `/proc/${app.child.pid}/cwd/other`]).stdout, /^f\n$/);
  },
);

scenario(
  "a stream that is dropped closes its file, and one that is kept does not",
  RUNTIMES,
  async (context) => {
    const { root, program, start } = context;
    writeFileSync(`${root}/f`, new Uint8Array(2e6));
    const args = program.args().toSpliced(
      -1,
      0,
      program.name.startsWith("Deno") ? "--v8-flags=--expose-gc" : "--expose-gc",
    );
    const app = await start(undefined, { args });
    const [open, keptLength] = await app.run(async (fs, path) => {
      const root = fs.openRoot(path);
      const kept = new Response(root.openFile("f").stream());
      await (async () => {
        for (let i = 0; i < 200; i++) {
          const stream = root.openFile("f").stream();
          if (i % 2) await stream.getReader().read();
        }
      })();
      const count = () =>
        process.getBuiltinModule("fs").readdirSync("/proc/self/fd")
          .filter((fd) => fs.tryReadLink(`/proc/self/fd/${fd}`) === `${path}/f`).length;
      // An engine may hold on to the last few.
      for (let tries = 0; tries < 100 && count() > 5; tries++) {
        gc();
        await new Promise((resolve) => setTimeout(resolve, 20));
      }
      return [count(), (await kept.arrayBuffer()).byteLength];
    }, root);
    assertEquals([open <= 5, keptLength], [true, 2e6], `${open} are open`);
  },
);

scenario(
  "simulated Android, where Node has no ids: a file is replaced",
  [PROGRAMS.node],
  (context) => {
    plant(context.root, { "in": "dir", "in/f": "file" });
    // Only a file that its owner may not write makes the library ask who this is.
    chmodSync(`${context.root}/in/f`, 0o444);
    const { stdout } = runProgram(
      context,
      `delete process.getuid; delete process.geteuid;
    try { root.writeFile("f", "new"); console.log("written"); } catch (error) { console.log(error.kind); }`,
    );
    assertEquals(stdout, IS_ROOT ? "written\n" : "AccessDenied\n");
  },
);

scenario(
  "allowAbsolute knows a root by the relative name that opened it",
  RUNTIMES,
  async ({ root, start }) => {
    plant(root, {
      "real/t": "dir",
      "real/t/x": "file",
      "real/tl": { target: "t" },
      "here": { target: "real" },
    });
    const app = await start(undefined, { cwd: `${root}/here` });
    const resolved = await app.run(
      (fs, paths) =>
        paths.map((path) =>
          outcome(() => fs.openRoot("tl", { allowAbsolute: true }).realPath(path))
        ),
      [`${root}/real/tl/x`, `${root}/here/tl/x`, `${root}/here/tl/../x`],
    );
    assertEquals(resolved, [`${root}/real/t/x`, `${root}/real/t/x`, "EXDEV"]);
  },
);
