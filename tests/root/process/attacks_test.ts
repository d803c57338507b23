// A Root against another process, a sandbox and a full descriptor table.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, cpSync, symlinkSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { text } from "node:stream/consumers";
import { assertEquals, assertGreater, assertStringIncludes } from "@std/assert";
import { compile, ROOT, withTempDir } from "../../../scripts/toolchain.ts";
import { LINUX, test } from "../../support/harness.ts";
import {
  AS_USER,
  blocking,
  denoWith,
  FEW_DESCRIPTORS,
  fillTable,
  nodeWith,
  PROGRAMS,
  RUNTIMES,
  scenario,
  whileRacing,
  WITHOUT_PROC,
} from "../../support/programs.ts";
import { startOn } from "../../support/simulated.ts";
import { link, plant } from "../../support/trees.ts";

function plantSecrets(base) {
  plant(base, {
    "public/d": "dir",
    "public/a/b": "dir",
    "private": "dir",
    "public/l": link("../private"),
  });
  for (const path of ["public/d/f", "public/a/f"]) writeFileSync(`${base}/${path}`, "inside");
  writeFileSync(`${base}/private/f`, "outside");
}

/** `d` is swapped with a link that leads out, and `b` is moved out while a path climbs back from it. */
const RACE = ["swap", "public/d", "public/l", "move", "public/a/b", "private/b"];

function readThroughRoot(fs, count) {
  const [root, seen] = [fs.openRoot("public"), {}];
  for (let i = 0; i < count; i++) {
    const content = outcome(() =>
      String.fromCharCode(...root.readFile(i % 2 ? "d/f" : "a/b/../f"))
    );
    seen[content] = (seen[content] ?? 0) + 1;
  }
  root.close();
  return seen;
}

/** The usual way: resolve, check the prefix, open. It runs until it is fooled. */
function readAfterChecking(_fs, home) {
  const { readFileSync, realpathSync } = process.getBuiltinModule("fs");
  for (;;) {
    const real = outcome(() => realpathSync.native(`${home}/d/f`));
    if (real.startsWith(`${home}/`) && outcome(() => readFileSync(real, "utf8")) === "outside") {
      return "outside";
    }
  }
}

const RACERS = [
  ...RUNTIMES.map((program) => [program, "", () => []]),
  ...[PROGRAMS.deno, PROGRAMS.bun].map((
    program,
  ) => [program, ", with openat2 blocked", () => blocking("openat2")]),
];

for (const [program, suffix, prefix] of RACERS) {
  scenario(
    `100,000 reads in a race return nothing from outside, and the usual check does${suffix}`,
    [program],
    async ({ root, start }) => {
      plantSecrets(root);
      const app = await start([...prefix(), program.binary()]);
      await whileRacing(root, RACE, async () => {
        const seen = await app.run(readThroughRoot, 100_000);
        const expected = ["inside", "EXDEV", "ENOENT", "ENOTDIR", "ELOOP"];
        assertEquals(Object.keys(seen).filter((each) => !expected.includes(each)), []);
        for (const each of expected.slice(0, 3)) assertGreater(seen[each], 0);
        assertEquals(await app.run(readAfterChecking, `${root}/public`), "outside");
      });
      assertEquals(app.stderr, "");
    },
  );
}

scenario(
  "a full descriptor table is SystemResources, and nothing leaks",
  RUNTIMES,
  async ({ root, program, start }) => {
    plant(root, { "a/b/c": "dir", "a/b/c/f": "file" });
    for (const prefix of [[], blocking("openat2")]) {
      const app = await start([...FEW_DESCRIPTORS, ...prefix, program.binary()]);
      await app.run((fs) => void (globalThis.root = fs.openRoot(".")).readFile("a/b/c/f"));
      // In one go, as the runtime may open or close a descriptor of its own between two calls.
      const turns = await app.run((_fs, source) => {
        const fill = (0, eval)(`(${source})`);
        const close = globalThis.Deno
          ? (file) => file.close()
          : process.getBuiltinModule("fs").closeSync;
        fill();
        const spare = held;
        return [0, 1, 2, 3, 4, 5].map((free) => {
          const answer = outcome(() => root.readFile("a/b/c/f").length);
          fill();
          const leaked = Math.max(free - held.length, 0);
          for (const file of [...held, spare.pop()]) close(file);
          return [answer, leaked];
        });
      }, String(fillTable));
      assertEquals(turns.map(([, leaked]) => leaked), Array(6).fill(0));
      const answers = turns.map(([answer]) => answer);
      assertEquals([...new Set(answers)], ["EMFILE", 0]);
    }
  },
);

scenario(
  "a socket is not a regular file, and a closed directory is not climbed from",
  RUNTIMES,
  async ({ root, install, start }) => {
    plant(root, { "closed": "dir", "f": "file" });
    const server = createServer().listen(`${root}/socket`);
    await once(server, "listening");
    try {
      chmodSync(`${root}/socket`, 0o777);
      chmodSync(`${root}/closed`, 0o444);
      const app = await start([...AS_USER, install()]);
      const answers = await app.run(() =>
        subjects().map((fs) =>
          ["socket", "closed/../f"].map((path) =>
            outcome(() => fs.openRoot(".", { allowRaces: true }).readFile(path))
          ).join()
        )
      );
      assertEquals(new Set(answers), new Set(["EINVAL,EACCES"]));
    } finally {
      server.close();
    }
  },
);

const SANDBOXES = {
  "--deny-read, with FFI": (home) => denoWith("-A", `--deny-read=${home}/d`),
  "a narrow --allow-read, with FFI": (home) =>
    denoWith(`--allow-read=${home}`, `--deny-read=${home}/d`, "--allow-ffi"),
  "a narrow --allow-read": (home) => denoWith(`--allow-read=${home}`, `--deny-read=${home}/d`),
};

for (const [name, sandbox] of Object.entries(SANDBOXES)) {
  scenario("a Root reads nothing that the runtime forbids", [{ name }], async ({ root, start }) => {
    plantSecrets(root);
    plant(root, { "public/to-d": link("d/f") });
    const program = sandbox(`${root}/public`);
    const app = await start([program.binary()], { args: program.args() });
    await app.run(
      (fs, allowRaces) => void (globalThis.root = fs.openRoot("public", { allowRaces })),
      !name.includes("FFI"),
    );
    assertEquals(await app.run(() => root.readFile("a/b/../f").length), 6);
    for (const path of ["d/f", "to-d", "d/missing", "d/../a/f"]) {
      await app.assertFails(
        "AccessDenied",
        "--allow-read",
        (_fs, path) => root.readFile(path),
        path,
      );
      await app.assertFails(
        "AccessDenied",
        "--allow-read",
        (_fs, path) => root.realPath(path, { missing: "any" }),
        path,
      );
    }
    await app.run(() => void Deno.permissions.revokeSync({ name: "read" }));
    await app.assertFails("AccessDenied", "--allow-read", () => root.readFile("a/f"));
  });
}

const tryBoth = (fs) =>
  [false, true].map((allowRaces) =>
    outcome(() => fs.openRoot("public", { allowRaces }).readFile("d/f").length)
  );

scenario("Node rules out a race with /proc or with FFI, and otherwise says that it cannot", [
  PROGRAMS.node,
], async ({ root, start }) => {
  plantSecrets(root);
  const narrow = ["--permission", `--allow-fs-read=${root}/public`];
  const starts = [
    [[], nodeWith(...narrow), "ENOTSUP"],
    [[], nodeWith(...narrow, "--allow-ffi"), 6],
    [WITHOUT_PROC, PROGRAMS.node20, "ENOTSUP"],
    [WITHOUT_PROC, PROGRAMS.node, 6],
  ];
  for (const [prefix, program, strict] of starts) {
    const app = await start([...prefix, program.binary()], { args: program.args() });
    assertEquals(await app.run(tryBoth), [strict, 6]);
  }
});

scenario("simulated darwin: a sandboxed Deno with FFI still walks by descriptors", [
  denoWith("--allow-read", "--allow-ffi"),
], async (context) => {
  plantSecrets(context.root);
  assertEquals(await (await startOn("darwin", context)).run(tryBoth), [6, 6]);
});

test(
  "the example server, compiled, serves public/ and nothing beside it",
  () =>
    withTempDir(async (base) => {
      cpSync(`${ROOT}/examples/public`, `${base}/pkg/public`, { recursive: true });
      plant(`${base}/pkg`, {
        "public-secret": "dir",
        "public-secret/key": "file",
        "public/out": link("../public-secret"),
        "public/home.html": link("index.html"),
      });
      symlinkSync(compile(`${ROOT}/examples/serve.ts`, `${base}/pkg/serve`), `${base}/tool`);
      const server = spawn(`${base}/tool`, ["0"], {
        cwd: "/",
        timeout: 50_000,
        killSignal: "SIGKILL",
      });
      const closed = once(server, "close");
      try {
        const [, port] = /:(\d+)/.exec(await Promise.race([once(server.stdout, "data"), closed]));
        // A plain socket, as an HTTP client would tidy the path first.
        const request = (path) => {
          const socket = connect(Number(port), "127.0.0.1");
          socket.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n`);
          return text(socket);
        };
        for (const path of ["/", "/home.html?x=1"]) {
          assertStringIncludes(await request(path), "<h1>Served through a Root");
        }
        const statuses = {
          "/../public-secret/key": 403,
          "/%2e%2e%2fpublic-secret/key": 403,
          "/out/key": 403,
          "/out/missing": 403,
          "//etc/passwd": 403,
          "/missing": 404,
          "/index.html%00": 404,
          "/%ff": 400,
        };
        for (const [path, status] of Object.entries(statuses)) {
          assertStringIncludes(await request(path), `HTTP/1.1 ${status}`, path);
        }
      } finally {
        server.kill("SIGKILL");
        await closed;
      }
    }),
  LINUX,
);
