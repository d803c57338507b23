// Roots in programs as they ship: the example server, and directories that are embedded.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, symlinkSync, truncateSync, utimesSync } from "node:fs";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import {
  BUN,
  bundle,
  compile,
  DENO,
  NODE_20,
  ROOT,
  withTempDir,
} from "../../../scripts/toolchain.ts";
import { BUNDLERS, pkg } from "../../support/bundlers.ts";
import { LINUX, test } from "../../support/harness.ts";
import { inProject } from "../../support/launchers.ts";
import { buildSea } from "../../support/programs.ts";
import { asCompiledByDeno, shipped } from "../../support/shipping.ts";
import { read } from "../../support/sources.ts";
import { link, plant } from "../../support/trees.ts";

const EXAMPLE = `${ROOT}/examples/serve.ts`;
const PAGE = read("examples/public/index.html");

/** Each builds the server into `home`, and gives the runtime that it needs and its file. */
const SERVERS = {
  "compiled, embedded": (
    home,
  ) => [compile(EXAMPLE, `${home}/serve`, `--asset=${ROOT}/examples/public`)],
  "compiled, beside": (home) => [compile(EXAMPLE, `${home}/serve`)],
  "Node 20": (home) => [NODE_20, bundle(EXAMPLE, `${home}/serve.mjs`)],
  "Deno": (
    home,
  ) => [DENO, "run", "--allow-read", "--allow-net=127.0.0.1", bundle(EXAMPLE, `${home}/serve.mjs`)],
};

async function assertServes(request, isEmbedded) {
  for (const path of ["/", "/index.html?x=1"]) {
    const response = await request(path);
    assertMatch(response, new RegExp(`^HTTP/1.1 200.*content-length: ${PAGE.length}\\r`, "is"));
    assert(response.endsWith(`\r\n\r\n${PAGE}`), response);
  }
  assertMatch(
    await request("/", "", "HEAD"),
    new RegExp(`content-length: ${PAGE.length}\\r.*\\r\\n$`, "is"),
  );
  const ranges = {
    "2-5": PAGE.slice(2, 6),
    "9-": PAGE.slice(9),
    "-4": PAGE.slice(-4),
    "0-99999": PAGE,
  };
  for (const [range, part] of Object.entries(ranges)) {
    const response = await request("/", `Range: bytes=${range}\r\n`);
    assert(response.startsWith("HTTP/1.1 206") && response.endsWith(`\r\n\r\n${part}`), response);
  }
  assertStringIncludes(await request("/", "Range: bytes=99999-\r\n"), "HTTP/1.1 416");
  assertStringIncludes(await request("/", "", "PUT"), "HTTP/1.1 405");
  const refused = [
    "/../public-secret/key",
    "/%2e%2e%2fpublic-secret/key",
    "/../serve",
    "/out/key",
    "/out/missing",
    "//etc/passwd",
    "/missing",
    "/index.html%00",
    "/%ff",
    "/.",
  ];
  for (const path of refused) assertStringIncludes(await request(path), "HTTP/1.1 404", path);
  if (isEmbedded) return;
  assertMatch(await request("/home.html"), /last-modified: Thu, 01 Jan 1970 00:00:01 GMT/i);
  assertMatch(
    await request("/huge", "Range: bytes=-3\r\n"),
    /content-range: bytes 9999999997-9999999999\/10000000000/i,
  );
}

for (const [name, build] of Object.entries(SERVERS)) {
  test(
    `the example server serves public/ and nothing beside it [${name}]`,
    () =>
      withTempDir(async (base) => {
        const [home, isEmbedded] = [`${base}/pkg`, name.includes("embedded")];
        plant(home, { "public-secret": "dir", "public-secret/key": "file" });
        if (!isEmbedded) {
          cpSync(`${ROOT}/examples/public`, `${home}/public`, { recursive: true });
          plant(`${home}/public`, {
            "out": link("../public-secret"),
            "home.html": link("index.html"),
            "huge": "file",
          });
          utimesSync(`${home}/public/index.html`, 1, 1);
          truncateSync(`${home}/public/huge`, 1e10);
        }
        const built = build(home);
        symlinkSync(built.at(-1), `${base}/tool.mjs`);
        const [command, ...args] = built.with(-1, `${base}/tool.mjs`);
        const server = spawn(command, [...args, "0", ...name === "Deno" ? ["--allow-races"] : []], {
          cwd: "/",
          timeout: 50_000,
          killSignal: "SIGKILL",
        });
        const closed = once(server, "close");
        try {
          const [, port] = /:(\d+)/.exec(await Promise.race([once(server.stdout, "data"), closed]));
          // A plain socket, as an HTTP client would tidy the path first.
          await assertServes((path, headers = "", method = "GET") => {
            const socket = connect(Number(port), "127.0.0.1");
            socket.write(
              `${method} ${path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n${headers}\r\n`,
            );
            return text(socket);
          }, isEmbedded);
        } finally {
          server.kill("SIGKILL");
          await closed;
        }
      }),
    LINUX,
  );
}

const USES_ROOT = `import * as fs from "@whence/fs";
  const outcome = (call) => { try { return call(); } catch (error) { return error.code + (/embedded/.test(error.message) ? " embedded" : ""); } };
  const path = fs.findAsset(new URL("./public", import.meta.url)), root = fs.openRoot(path), file = root.openFile("d/../d/f");
  const seen = [
    file.fd, file.stat().size, root.stat("d/").kind, root.readDir(), String(root.openRoot("d").readFile("f")), root.realPath("d/.") === path + "/d",
    ...["../main.mjs", "d", "d/f/x", "gone"].map((name) => outcome(() => root.readFile(name))),
    outcome(() => root.readFile("d/f", { maxBytes: 2 })), outcome(() => fs.openWritableRoot(path, { allowRaces: true })),
    ...[fs.realPath, (path) => fs.openDir(path).realPath()].map((call) => [path, "ENOTSUP embedded"].includes(outcome(() => call(path)))),
  ];
  new Response(file.stream({ start: 1 })).text().then((text) => console.log(JSON.stringify([...seen, text])));`;

const SEEN = [
  -1,
  3,
  "directory",
  [{ name: "d", kind: "directory" }],
  "97,98,99",
  true,
  "EXDEV",
  "EISDIR",
  "ENOTDIR",
  "ENOENT",
  "EFBIG",
  "ENOTSUP embedded",
  true,
  true,
  "bc",
];

const EMBEDDERS = {
  "bun build --compile": ({ run }) =>
    run([BUN, "build", "--compile", "main.mjs", "--asset=public", "--outfile=dist/app"]),
  "bun compile": ({ run }) =>
    run([BUN, "compile", "main.mjs", "--asset=public", "--outfile=dist/app"]),
  "pkg": (context) => pkg(context, "main.mjs", "dist/app", ["public/**"]),
  "Node with useVfs"(context) {
    const { root } = context;
    BUNDLERS.esbuild(context, "main.mjs", "dist/main.mjs");
    buildSea(`${root}/dist/main.mjs`, `${root}/dist/app`, {
      useVfs: true,
      assets: { "public/d/f": `${root}/public/d/f` },
    });
  },
};

for (const [name, build] of Object.entries(EMBEDDERS)) {
  inProject(`an embedded directory opens as a root [${name}]`, (context) => {
    context.write({ "main.mjs": USES_ROOT, "public/d/f": "abc" });
    build(context);
    return shipped(context, ({ start }) => assertEquals(JSON.parse(start("app")), SEEN));
  });
}

// SIMULATED: see ../../support/deno_compile.mjs.
inProject(
  "simulated deno compile: an embedded directory opens as a root",
  ({ root, write, run }) => {
    write({
      "deno-compile-app/start.mjs": asCompiledByDeno("./main.mjs", `${root}/deno-compile-app`, {
        "public/d/f": "abc",
      }),
      "deno-compile-app/main.mjs": USES_ROOT,
    });
    for (const flag of ["--allow-read", "--allow-all"]) {
      assertEquals(
        JSON.parse(run([DENO, "run", "--no-lock", flag, "deno-compile-app/start.mjs"])),
        SEEN,
      );
    }
  },
);
